/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finds the tables that nobody registers, without any traffic. A named row has BMS_UNREGISTERED for its slot until it
 * is registered, so this program registers the plugin and then searches its own data for that word.
 */
#include <link.h>
#include <stdio.h>
#include <stdlib.h>

#include "dissectors/core/field.h"
#include "tests/support/epan.h"

/* The search must find this one, or it could not find any. */
static bms_field_t forgotten[] = {FIELD(0, U8, "forgotten", "Forgotten on purpose"), END};

typedef struct {
    bool has_found_forgotten;
    unsigned others;
} search_t;

/* It reads the gaps that the sanitizer leaves between variables too. */
__attribute__((no_sanitize("address"))) static void search_segment(const char *start, size_t size, search_t *search)
{
    const size_t step = _Alignof(bms_field_t);
    for (size_t at = -(uintptr_t)start % step; at + sizeof(bms_field_t) <= size; at += step) {
        const bms_field_t *row = (const bms_field_t *)(start + at);
        if (row->slot != BMS_UNREGISTERED) {
            continue;
        }
        if (row == forgotten) {
            search->has_found_forgotten = true;
        } else {
            printf("Nobody registers the row \"%s\" (%s)\n", row->name, row->label);
            search->others++;
        }
    }
}

/* The program itself is the first object. Rows hold pointers, so even constant ones lie in a writable segment. */
static int search_program(struct dl_phdr_info *program, size_t size _U_, void *search)
{
    for (const ElfW(Phdr) *segment = program->dlpi_phdr; segment < program->dlpi_phdr + program->dlpi_phnum;
         segment++) {
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers */
            search_segment((const char *)(program->dlpi_addr + segment->p_vaddr), segment->p_filesz, search);
        }
    }
    return 1;
}

int main(void)
{
    search_t search = {0};
    bms_start_epan();
    dl_iterate_phdr(search_program, &search);
    if (!search.has_found_forgotten) {
        puts("The search misses the row that is forgotten on purpose");
    }
    return search.has_found_forgotten && search.others == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
