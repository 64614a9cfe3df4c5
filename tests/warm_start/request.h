/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What client.c and server.c say to each other, over a SOCK_SEQPACKET connection for each run:
 *
 *     client: its arguments, each ended by a NUL, with its three standard descriptors attached
 *     server: one byte, once the run has started
 *     server: the run's wait status, as an int
 */
#ifndef BMS_TESTS_WARM_START_REQUEST_H
#define BMS_TESTS_WARM_START_REQUEST_H

#include <stdbool.h>
#include <sys/socket.h>
#include <unistd.h>

/* Set for the process that is to serve, to the ID of the one that it must not outlive. It listens at LISTENER. */
#define OWNER_VARIABLE "BMS_WARM_START_OWNER"

enum {
    STREAMS = 3,
    LISTENER = STREAMS,
    REQUEST_SIZE = 65536
};

typedef union {
    struct cmsghdr header;
    char space[CMSG_SPACE(STREAMS * sizeof(int))];
} attachment_t;

/* An abstract socket has no permissions, so both ends ask who the other is. */
static inline bool peer_is_same_user(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == geteuid();
}

#endif
