/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stands in for tshark. A run that reads a file with one plugin under test starts warm, and any other as usual. */
#include <errno.h>
#include <glob.h>
#include <grp.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/warm_start/client.h"

/* The first on the PATH that is no stand-in, which has a server beside it. */
static void find_real_tshark(char program[PATH_MAX])
{
    for (const char *folder = getenv("PATH"); folder && *folder; folder += *folder == ':') {
        char server[PATH_MAX];
        int length = (int)strcspn(folder, ":");
        snprintf(program, PATH_MAX, "%.*s/tshark", length, folder);
        snprintf(server, sizeof server, "%.*s/tshark-server.so", length, folder);
        if (access(program, X_OK) == 0 && access(server, F_OK) != 0) {
            return;
        }
        folder += length;
    }
    warm_fail("there is no tshark on the PATH");
}

/* Profiles, Lua scripts and logging take effect before or during registration. A false alarm only costs time. */
static bool acts_early(const char *argument)
{
    if (strncmp(argument, "--", 2) == 0) {
        return strncmp(argument, "--log", strlen("--log")) == 0 || strcmp(argument, "--global-profile") == 0;
    }
    return argument[0] == '-' && strpbrk(argument, "CX");
}

static bool suits_server(char **argv)
{
    bool reads = false;
    for (char **argument = argv + 1; *argument; argument++) {
        if (acts_early(*argument)) {
            return false;
        }
        reads |= strcmp(*argument, "-r") == 0 || strcmp(*argument, "-G") == 0;
    }
    return reads;
}

static const char *find_only_plugin(void)
{
    static glob_t plugins;
    char pattern[PATH_MAX];
    const char *folder = getenv("WIRESHARK_PLUGIN_DIR");
    if (!folder) {
        return NULL;
    }
    snprintf(pattern, sizeof pattern, "%s/*/epan/*.so", folder);
    return glob(pattern, 0, NULL, &plugins) == 0 && plugins.gl_pathc == 1 ? plugins.gl_pathv[0] : NULL;
}

/* Python can do this itself, but then copies its whole process for each run. */
static void change_user_if_asked(void)
{
    const char *user = getenv("BMS_WARM_TSHARK_USER");
    if (user) {
        id_t id = (id_t)strtoul(user, NULL, 10);
        if (setgroups(0, NULL) != 0 || setgid(id) != 0 || setuid(id) != 0) {
            warm_fail(strerror(errno));
        }
    }
}

int main(int argc, char **argv)
{
    static char program[PATH_MAX];
    change_user_if_asked();
    find_real_tshark(program);
    argv[0] = program;
    const char *plugin = argc > 1 && suits_server(argv) ? find_only_plugin() : NULL;
    if (!plugin) {
        warm_run_plainly(argv);
    }
    /* Wireshark 4.0 would start each of its extcaps for each run. */
    setenv("WIRESHARK_EXTCAP_DIR", "/dev/null", 0);
    warm_run(argv, plugin);
}
