/*
 * What client.c and server.c say to each other, over a SOCK_SEQPACKET connection for each run:
 *
 *     client: its arguments, each ended by a NUL, with its three standard descriptors attached
 *     server: one byte, once the run has started
 *     server: the run's wait status, as an int
 */
#ifndef BMS_WARM_TSHARK_REQUEST_H
#define BMS_WARM_TSHARK_REQUEST_H

#include <stdbool.h>
#include <sys/socket.h>
#include <unistd.h>

/* Set for the one process that is to serve, which finds the listening socket at LISTENER. */
#define SERVER_VARIABLE "BMS_WARM_TSHARK_SERVER"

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
