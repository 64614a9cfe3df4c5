/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/line.h"

#define MAX_DOTTED_READINGS 30

/* What is drawn as one, in the canvas's units. */
typedef struct {
    int left, right, top, bottom;
    bool follows_gap;
} column_t;

typedef struct {
    GString *path;
    int x, y;
} pen_t;

/* Returns how many columns there are. */
static unsigned make_columns(column_t *columns, const bms_series_t *series, const bms_x_axis_t *x_axis,
                             const bms_y_axis_t *y_axis)
{
    bms_scale_t scale = x_axis->scale;
    int64_t longest_step = bms_series_longest_step(series, scale);
    unsigned count = 0;
    for (unsigned i = 0; i < series->count; i++) {
        const bms_bucket_t *bucket = &series->buckets[i];
        const column_t next = {
            bms_x_of(x_axis, bucket->first[scale]),
            bms_x_of(x_axis, bucket->last[scale]),
            bms_y_of(y_axis, bucket->highest),
            bms_y_of(y_axis, bucket->lowest),
            i == 0 || bucket->first[scale] - bucket[-1].last[scale] > longest_step,
        };
        column_t *last = count > 0 ? &columns[count - 1] : NULL;
        if (last && last->left / x_axis->grain == next.left / x_axis->grain) {
            last->right = next.right;
            last->top = MIN(last->top, next.top);
            last->bottom = MAX(last->bottom, next.bottom);
        } else {
            columns[count++] = next;
        }
    }
    return count;
}

/* In steps, which take half the room of places. */
static void draw_to(pen_t *pen, int x, int y)
{
    g_string_append_printf(pen->path, "% d% d", x - pen->x, y - pen->y);
    pen->x = x;
    pen->y = y;
}

/* From left to right along the highest values, and back along the lowest. */
static void draw_outline(GString *path, const column_t *first, const column_t *last)
{
    pen_t pen = {path, first->left, first->top};
    g_string_append_printf(path, "M%d %dl", pen.x, pen.y);
    for (const column_t *column = first + 1; column < last; column++) {
        if (column->top != column[-1].top || column->top != column[1].top) {
            draw_to(&pen, (column->left + column->right) / 2, column->top);
        }
    }
    draw_to(&pen, last->right, last->top);
    draw_to(&pen, last->right, last->bottom);
    for (const column_t *column = last; column-- > first + 1;) {
        if (column->bottom != column[-1].bottom || column->bottom != column[1].bottom) {
            draw_to(&pen, (column->left + column->right) / 2, column->bottom);
        }
    }
    draw_to(&pen, first->left, first->bottom);
    g_string_append_c(path, 'z');
}

static void draw_dot(GString *path, int x, int y)
{
    g_string_append_printf(path, "M%d %dh.01", x, y);
}

static void write_path(bms_page_t *page, const char *shape, const char *style, GString *path)
{
    if (path->len > 0) {
        g_string_append_printf(page->text, "<path class=\"%s %s\" d=\"%s\"/>\n", shape, style, path->str);
    }
    g_string_free(path, true);
}

void bms_draw_line(bms_page_t *page, const bms_series_t *series, const bms_x_axis_t *x_axis, const bms_y_axis_t *y_axis,
                   const char *style)
{
    column_t columns[BMS_MAX_BUCKETS];
    unsigned count = make_columns(columns, series, x_axis, y_axis);
    GString *outline = g_string_new(NULL);
    GString *dots = g_string_new(NULL);
    for (unsigned first = 0, i = 0; i < count; i++) {
        bool is_last = i + 1 == count || columns[i + 1].follows_gap;
        bool is_alone = is_last && i == first && columns[i].left == columns[i].right;
        if (is_alone || series->readings <= MAX_DOTTED_READINGS) {
            draw_dot(dots, columns[i].left, columns[i].top);
        }
        if (is_last) {
            draw_outline(outline, &columns[first], &columns[i]);
            first = i + 1;
        }
    }
    write_path(page, "line", style, outline);
    write_path(page, "dots", style, dots);
}

void bms_draw_places(bms_page_t *page, const bms_series_t *series, const bms_x_axis_t *x_axis, const char *style)
{
    GString *dots = g_string_new(NULL);
    int previous = -x_axis->grain;
    for (unsigned i = 0; i < series->count; i++) {
        int x = bms_x_of(x_axis, series->buckets[i].first[x_axis->scale]);
        if (ABS(x - previous) >= x_axis->grain) {
            draw_dot(dots, x, 0);
            previous = x;
        }
    }
    write_path(page, "dots", style, dots);
}
