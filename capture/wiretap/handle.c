/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wiretap/handle.h"

/* How many pointers' room lies between the two groups; it grows from release to release. */
#define LEAST_BETWEEN 4
#define MOST_BETWEEN 12
#define PROBE 0x424D5321

/* Whether the accessor returns this member. */
static bool is_member(wtap *handle, int *member, int (*accessor)(wtap *))
{
    const int value = *member;
    if (accessor(handle) != value) {
        return false;
    }
    *member = PROBE;
    const bool is_same = accessor(handle) == PROBE;
    *member = value;
    return is_same;
}

bms_wtap_head_t *bms_wtap_head(wtap *handle)
{
    bms_wtap_head_t *head = (bms_wtap_head_t *)handle;
    return is_member(handle, &head->file_type, wtap_file_type_subtype) ? head : NULL;
}

bms_wtap_reader_t *bms_wtap_reader(wtap *handle)
{
    static size_t between = LEAST_BETWEEN;
    for (; between <= MOST_BETWEEN; between++) {
        bms_wtap_reader_t *reader = (bms_wtap_reader_t *)((void **)((bms_wtap_head_t *)handle + 1) + between);
        if (is_member(handle, &reader->encapsulation, wtap_file_encap)) {
            return is_member(handle, &reader->time_precision, wtap_file_tsprec) ? reader : NULL;
        }
    }
    return NULL;
}
