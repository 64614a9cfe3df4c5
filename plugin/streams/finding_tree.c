/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/finding_tree.h"

#include "plugin/diagnosis/thresholds.h"

typedef struct {
    bms_position_t position; /* of the delivery */
    bms_finding_t *findings;
} entry_t;

static int proto_findings = -1;
static int hf_finding = -1;
static int hf_evidence = -1;
static int hf_advice = -1;
static int ett_finding = -1;
static expert_field experts[BMS_KIND_COUNT];
static bms_journal_t entries;

static void reset(void)
{
    entries = (bms_journal_t){.entry_size = sizeof(entry_t)};
}

const bms_finding_t *bms_findings_at(bms_link_t *link, bms_position_t position)
{
    if (link->unshown) {
        entry_t *entry = bms_journal_append(&entries, position);
        entry->findings = g_steal_pointer(&link->unshown);
    }
    const entry_t *entry = bms_journal_find(&entries, position);
    return entry ? entry->findings : NULL;
}

void bms_show_finding(packet_info *pinfo, proto_tree *root, tvbuff_t *tvb, const bms_finding_t *finding)
{
    const bms_kind_info_t *kind = &bms_kinds[finding->kind];
    const char *summary = kind->summary;
    proto_item *item = proto_tree_add_protocol_format(root, proto_findings, tvb, 0, 0, "BMS %s: %s",
                                                      bms_is_note(finding->kind) ? "note" : "finding", summary);
    proto_tree *tree = proto_item_add_subtree(item, ett_finding);
    if (!bms_is_note(finding->kind)) {
        proto_item_set_generated(proto_tree_add_string(tree, hf_finding, tvb, 0, 0, kind->name));
        col_append_sep_fstr(pinfo->cinfo, COL_INFO, BMS_INFO_SEPARATOR, "FINDING: %s", summary);
    }
    proto_item_set_generated(proto_tree_add_string(tree, hf_evidence, tvb, 0, 0, finding->evidence));
    proto_item_set_generated(proto_tree_add_string(tree, hf_advice, tvb, 0, 0, finding->advice));
    const char *carrier = pinfo->current_proto;
    pinfo->current_proto = "BMS"; /* for the Protocol column of Expert Information */
    expert_add_info_format(pinfo, item, &experts[finding->kind], "%s %s", finding->evidence, finding->advice);
    pinfo->current_proto = carrier;
}

void bms_register_findings(void)
{
    /* clang-format off */
    static hf_register_info fields[] = {
        {&hf_finding, {"Finding", "bms.finding", FT_STRING, BASE_NONE, NULL, 0, "Its name; once for each episode", HFILL}},
        {&hf_evidence, {"Evidence", "bms.evidence", FT_STRING, BASE_NONE, NULL, 0, "Of a finding or a note", HFILL}},
        {&hf_advice, {"Advice", "bms.advice", FT_STRING, BASE_NONE, NULL, 0, "Of a finding or a note", HFILL}},
    };
    /* clang-format on */
    static ei_register_info infos[BMS_KIND_COUNT];
    for (unsigned i = 0; i < BMS_KIND_COUNT; i++) {
        const char *name =
            wmem_strconcat(wmem_epan_scope(), bms_is_note(i) ? "bms.note." : "bms.finding.", bms_kinds[i].name, NULL);
        experts[i] = (expert_field)EI_INIT;
        infos[i] =
            (ei_register_info){&experts[i], {name, PI_SEQUENCE, bms_kinds[i].severity, bms_kinds[i].summary, EXPFILL}};
    }
    int *ett = &ett_finding;
    proto_findings = proto_register_protocol("BMS findings", "BMS findings", "bms_findings");
    proto_set_cant_toggle(proto_findings);
    proto_register_field_array(proto_findings, fields, array_length(fields));
    proto_register_subtree_array(&ett, 1);
    expert_register_field_array(expert_register_protocol(proto_findings), infos, BMS_KIND_COUNT);
    bms_register_thresholds(prefs_register_protocol_subtree("BMS", proto_findings, NULL));
    register_init_routine(reset);
}
