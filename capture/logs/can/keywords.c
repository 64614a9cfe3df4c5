/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/keywords.h"

#include "capture/logs/text/text.h"

/* Each text lists the words that mean the same. */
static const bms_keyword_t keywords[] = {
    {"id ident identifier msgid messageid frameid packetid rxid txid stdid", BMS_ROLE_ID, 0},
    {"canid cobid arbid arbitrationid", BMS_ROLE_ID, BMS_SAYS_CAN},
    {"extid", BMS_ROLE_ID, BMS_SAYS_EXTENDED},
    {"len length size dl datalen datalength framelength msglen", BMS_ROLE_LENGTH, 0},
    {"dlc candlc datalengthcode", BMS_ROLE_LENGTH, BMS_SAYS_CAN},
    {"data daten databytes datahex payload buffer buf bytes byte raw", BMS_ROLE_DATA, 0},
    {"hex hexadecimal", BMS_ROLE_DATA, BMS_SAYS_HEX},
    {"dec decimal", BMS_ROLE_DATA, BMS_SAYS_DECIMAL},
    {"time timestamp timestampepoch ts abstime systemtime zeit", BMS_ROLE_TIME, 0},
    {"ms millis", BMS_ROLE_TIME, BMS_SAYS_MILLISECONDS},
    {"us micros", BMS_ROLE_TIME, BMS_SAYS_MICROSECONDS},
    {"sec seconds", BMS_ROLE_NONE, BMS_SAYS_SECONDS},
    {"bus buschannel channel chan chn ch interface iface kanal", BMS_ROLE_BUS, 0},
    {"addr address reg register handle offset line count counter cnt seq index no mb flags crc pid cycle period",
     BMS_ROLE_OTHER, 0},
    {"can canbus vcan slcan socketcan twai mcp", BMS_ROLE_NONE, BMS_SAYS_CAN},
    {"standard std sff s", BMS_ROLE_NONE, BMS_SAYS_STANDARD},
    {"extended ext extd xtd ide isextended isextendedid extendedid x", BMS_ROLE_NONE, BMS_SAYS_EXTENDED},
    {"remote rtr isremoteframe", BMS_ROLE_NONE, BMS_SAYS_REMOTE},
    {"iserrorframe", BMS_ROLE_NONE, BMS_SAYS_ERROR},
    {"errorframe cansend", BMS_ROLE_NONE, BMS_SAYS_FAULT},
    {"isfd edl fdf", BMS_ROLE_NONE, BMS_SAYS_FD},
    {"rx tx receive received recv send sent transmit in out t", BMS_ROLE_NONE, BMS_SAYS_DIRECTION},
    {"r", BMS_ROLE_NONE, BMS_SAYS_R},
    {"true yes", BMS_ROLE_NONE, BMS_SAYS_TRUE},
    {"false", BMS_ROLE_NONE, BMS_SAYS_FALSE},
    {"is of", BMS_ROLE_NONE, 0},
};

static const bms_keyword_t chinese_keywords[] = {
    {"\u6269\u5C55", BMS_ROLE_NONE, BMS_SAYS_EXTENDED}, /* extended */
    {"\xC0\xA9\xD5\xB9", BMS_ROLE_NONE, BMS_SAYS_EXTENDED},
    {"\u8FDC\u7A0B", BMS_ROLE_NONE, BMS_SAYS_REMOTE}, /* remote */
    {"\xD4\xB6\xB3\xCC", BMS_ROLE_NONE, BMS_SAYS_REMOTE},
    {"\u957F\u5EA6", BMS_ROLE_LENGTH, 0}, /* length */
    {"\xB3\xA4\xB6\xC8", BMS_ROLE_LENGTH, 0},
    {"\u6570\u636E", BMS_ROLE_DATA, 0}, /* data */
    {"\xCA\xFD\xBE\xDD", BMS_ROLE_DATA, 0},
    {"\u65F6\u95F4", BMS_ROLE_TIME, 0}, /* time */
    {"\xCA\xB1\xBC\xE4", BMS_ROLE_TIME, 0},
    {"\u901A\u9053", BMS_ROLE_BUS, 0}, /* channel */
    {"\xCD\xA8\xB5\xC0", BMS_ROLE_BUS, 0},
};

uint32_t bms_hash_word(const char *at, const char *end)
{
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (; at < end; at++) {
        hash = *at == '_' ? hash : (hash ^ (uint8_t)(*at | 0x20)) * 16777619U;
    }
    return hash ? hash : 1;
}

const bms_keyword_t *bms_find_keyword(uint32_t hash)
{
    static GHashTable *table;
    if (!table) {
        table = g_hash_table_new(NULL, NULL);
        for (const bms_keyword_t *keyword = keywords; keyword < keywords + G_N_ELEMENTS(keywords); keyword++) {
            for (const char *at = keyword->text; *at; at = bms_skip_blanks(bms_skip_token(at))) {
                g_hash_table_insert(table, GUINT_TO_POINTER(bms_hash_word(at, bms_skip_token(at))), (void *)keyword);
            }
        }
    }
    return g_hash_table_lookup(table, GUINT_TO_POINTER(hash));
}

const bms_keyword_t *bms_take_chinese_keyword(const char **at)
{
    for (size_t i = 0; i < G_N_ELEMENTS(chinese_keywords); i++) {
        if (bms_take(at, chinese_keywords[i].text)) {
            return &chinese_keywords[i];
        }
    }
    return NULL;
}
