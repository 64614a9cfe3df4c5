/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/stamp.h"

#include <time.h>

#include "capture/logs/text/text.h"

#define MINUTE_US ((int64_t)60 * G_USEC_PER_SEC)
#define HOUR_US (60 * MINUTE_US)
#define JULIAN_EPOCH 719163 /* 1970-01-01, as GDate counts */
#define MAX_SECONDS 1e12

static bool take_digits(const char **at, size_t least, size_t most, unsigned limit, unsigned *value)
{
    size_t count = bms_count_digits(*at);
    if (count < least || count > most) {
        return false;
    }
    *value = (unsigned)bms_number_at(*at, count, 10);
    *at += count;
    return *value <= limit;
}

static void take_fraction(const char **at, bms_stamp_t *stamp)
{
    size_t count = bms_count_digits(*at);
    int64_t us = (int64_t)bms_number_at(*at, MIN(count, 6), 10);
    for (size_t i = count; i < 6; i++) {
        us *= 10;
    }
    stamp->us += us;
    stamp->decimals = (uint8_t)MIN(count, UINT8_MAX);
    *at += count;
}

bool bms_count_days(unsigned year, unsigned month, unsigned day, int64_t *days)
{
    if (year < 1970 || year > 9999 || month > 12 || day > 31 ||
        !g_date_valid_dmy((GDateDay)day, month, (GDateYear)year)) {
        return false;
    }
    GDate date;
    g_date_clear(&date, 1);
    g_date_set_dmy(&date, (GDateDay)day, month, (GDateYear)year);
    *days = (int64_t)g_date_get_julian(&date) - JULIAN_EPOCH;
    return true;
}

/* Only a date that starts with the year is given a value: 01/02/2024 is two different days. */
static bool take_date(const char **at, int64_t *days)
{
    const char *next = *at;
    size_t first_length = bms_count_digits(next);
    char separator = next[first_length];
    if (separator != '-' && separator != '/' && separator != '.') {
        return false;
    }
    unsigned parts[3];
    for (size_t i = 0; i < 3; i++) {
        if ((i > 0 && *next++ != separator) || !take_digits(&next, 1, 4, 9999, &parts[i])) {
            return false;
        }
    }
    if (first_length == 4) {
        bms_count_days(parts[0], parts[1], parts[2], days);
    }
    next += *next == 'T' || *next == '_' || *next == ',' || *next == '-';
    *at = bms_skip_blanks(next);
    return true;
}

static void take_half_of_day(const char **at, unsigned *hour)
{
    const char *next = *at + (**at == ' ');
    bool is_afternoon = g_ascii_toupper(*next) == 'P';
    if ((is_afternoon || g_ascii_toupper(*next) == 'A') && g_ascii_toupper(next[1]) == 'M' &&
        !g_ascii_isalnum(next[2]) && *hour <= 12) {
        *hour = *hour % 12 + (is_afternoon ? 12 : 0);
        *at = next + 2;
    }
}

static bool take_time_of_day(const char **at, bms_stamp_t *stamp)
{
    const char *next = *at;
    unsigned hour = 0;
    unsigned minute = 0;
    unsigned second = 0;
    if (!take_digits(&next, 1, 2, 23, &hour) || !bms_take(&next, ":") || !take_digits(&next, 2, 2, 59, &minute)) {
        return false;
    }
    bool is_interceptty = *next == ' ' && bms_count_digits(next + 1) == 2 && next[3] == '.';
    if (*next != ':' && !is_interceptty) {
        return false;
    }
    next++;
    /* What goes on with a further pair is hex with colons. */
    if (!take_digits(&next, 2, 2, 60, &second) || g_ascii_isxdigit(*next) ||
        (*next == ':' && bms_is_hex_pair(next + 1) && next[3] != ' ')) {
        return false;
    }
    *stamp = (bms_stamp_t){.kind = BMS_STAMP_TIME_OF_DAY};
    size_t decimals = *next ? bms_count_digits(next + 1) : 0;
    if ((*next == '.' && decimals > 0) || ((*next == ',' || *next == ':') && decimals >= 3)) {
        next++;
        take_fraction(&next, stamp);
    }
    take_half_of_day(&next, &hour);
    stamp->us += hour * HOUR_US + minute * MINUTE_US + (int64_t)second * G_USEC_PER_SEC;
    *at = next;
    return true;
}

static void take_zone(const char **at, bms_stamp_t *stamp)
{
    const char *next = *at + 1;
    unsigned hours = 0;
    unsigned minutes = 0;
    if (**at == '+' || **at == '-') {
        if (bms_count_digits(next) == 4) {
            take_digits(&next, 4, 4, 9999, &minutes);
            hours = minutes / 100;
            minutes %= 100;
        } else if (!take_digits(&next, 2, 2, 14, &hours) || !bms_take(&next, ":") ||
                   !take_digits(&next, 2, 2, 59, &minutes)) {
            return;
        }
    } else if (**at != 'Z') {
        return;
    }
    stamp->us -= (**at == '-' ? -1 : 1) * (hours * HOUR_US + minutes * MINUTE_US);
    stamp->kind = BMS_STAMP_SECONDS;
    *at = next;
}

bool bms_take_clock_stamp(const char **at, bms_stamp_t *stamp)
{
    const char *next = *at;
    int64_t days = -1;
    take_date(&next, &days);
    if (!take_time_of_day(&next, stamp)) {
        return false;
    }
    if (days >= 0) {
        stamp->us += days * BMS_DAY_US;
        stamp->kind = BMS_STAMP_LOCAL;
        take_zone(&next, stamp);
    }
    *at = next;
    return true;
}

bool bms_take_seconds(const char **at, bms_stamp_t *stamp)
{
    const char *next = *at;
    bool is_negative = bms_take(&next, "-");
    size_t count = bms_count_digits(next);
    if (count == 0 || count > 12) {
        return false;
    }
    bms_stamp_t found = {.us = (int64_t)bms_number_at(next, count, 10) * G_USEC_PER_SEC, .kind = BMS_STAMP_SECONDS};
    next += count;
    if ((*next == '.' || *next == ',') && g_ascii_isdigit(next[1])) {
        next++;
        take_fraction(&next, &found);
    }
    if (g_ascii_tolower(*next) == 'e' && (next[1] == '-' || next[1] == '+')) {
        char *end = NULL;
        double seconds = g_ascii_strtod(*at + is_negative, &end);
        if (end <= next || seconds >= MAX_SECONDS) {
            return false;
        }
        found.us = (int64_t)(seconds * G_USEC_PER_SEC);
        next = end;
    }
    found.us = is_negative ? -found.us : found.us;
    *stamp = found;
    *at = next;
    return true;
}

/* A microcontroller's milliseconds: "[  3500][D]", "[35000]", "I (3500)", "3500 ms". A small bare number is a count. */
static bool take_milliseconds(const char **at, bms_stamp_t *stamp)
{
    const char *next = *at;
    const bool has_level = *next && strchr("EWIDV", *next) && next[1] == ' ' && next[2] == '(';
    next += has_level ? 2 : 0;
    const char *closing = has_level ? ")" : *next == '[' ? "]" : "";
    const char *digits = *closing ? bms_skip_blanks(next + 1) : next;
    const size_t count = bms_count_digits(digits);
    const char *end = digits + count;
    const bool has_unit = bms_take(&end, "ms") || bms_take(&end, " ms");
    const bool is_wide = *closing && end - next > 5 && count != 10 && (*digits != '0' || count == 1);
    if (count == 0 || count > 13 || !bms_take(&end, closing) || (!*closing && g_ascii_isalnum(*end)) ||
        !(has_level || has_unit || is_wide ||
          (*closing && end[0] == '[' && g_ascii_isupper(end[1]) && end[2] == ']'))) {
        return false;
    }
    *stamp =
        (bms_stamp_t){.us = (int64_t)bms_number_at(digits, count, 10) * 1000, .kind = BMS_STAMP_SECONDS, .decimals = 3};
    *at = end;
    return true;
}

bool bms_take_leading_stamp(const char **at, bms_stamp_t *stamp)
{
    if (take_milliseconds(at, stamp)) {
        return true;
    }
    const char *closing = **at == '[' ? "]" : **at == '(' ? ")" : NULL;
    const char *next = closing ? bms_skip_blanks(*at + 1) : *at;
    bms_stamp_t found;
    if (!g_ascii_isdigit(*next)) {
        return false;
    }
    if (bms_take_clock_stamp(&next, &found)) {
        next += closing && *next == *closing;
    } else if (!bms_take_seconds(&next, &found) || found.decimals < (closing ? 1 : 3) ||
               !(closing ? bms_take(&next, closing) : bms_is_blank(*next) || bms_take(&next, ":"))) {
        return false;
    }
    *stamp = found;
    *at = next;
    return true;
}

static int64_t from_local(bms_log_clock_t *clock)
{
    int64_t period = clock->local_us / (15 * MINUTE_US) + 1;
    if (period != clock->zone_period) {
        time_t seconds = (time_t)(clock->local_us / G_USEC_PER_SEC);
        struct tm parts;
        gmtime_r(&seconds, &parts);
        parts.tm_isdst = -1;
        clock->zone_us = (int64_t)(seconds - mktime(&parts)) * G_USEC_PER_SEC;
        clock->zone_period = period;
    }
    return clock->local_us - clock->zone_us;
}

/* Lines may be a little out of order, so only a long step back is a new day. */
static int64_t next_time_of_day(const bms_log_clock_t *clock, int64_t time_of_day_us)
{
    int64_t step = time_of_day_us - clock->local_us % BMS_DAY_US;
    if (clock->is_set && step < -HOUR_US) {
        step += BMS_DAY_US;
    } else if (clock->local_us >= BMS_DAY_US && step > BMS_DAY_US - MINUTE_US) {
        step -= BMS_DAY_US;
    }
    return clock->local_us + step;
}

int64_t bms_clock_read(bms_log_clock_t *clock, bms_stamp_t stamp)
{
    if (stamp.kind == BMS_STAMP_SECONDS) {
        return stamp.us;
    }
    clock->local_us = stamp.kind == BMS_STAMP_LOCAL ? stamp.us : next_time_of_day(clock, stamp.us);
    clock->is_set = true;
    if (from_local(clock) < 0) {
        clock->local_us += BMS_DAY_US; /* east of Greenwich, 1970 began before the epoch */
    }
    return from_local(clock);
}
