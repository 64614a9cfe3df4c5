/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps the findings that have been raised, and shows them. */
#include "plugin/diagnosis/watch.h"
#include "plugin/events.h"

typedef struct {
    bms_position_t position; /* of the delivery */
    bms_finding_t *findings;
} entry_t;

static const bms_finding_kind_t kinds[] = {
#define FINDING(id, name, severity, summary, explained_by) {name, severity, (severity) == PI_NOTE, id},
#include "plugin/diagnosis/kinds.def"
#undef FINDING
};

static const char *const summaries[] = {
#define FINDING(id, name, severity, summary, explained_by) summary,
#include "plugin/diagnosis/kinds.def"
};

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

void bms_raise(const bms_delivery_t *delivery, bms_kind_t kind, const char *advice, const char *evidence_format, ...)
{
    entry_t *entry = bms_journal_find(&entries, delivery->first_position);
    if (!entry) {
        entry = bms_journal_append(&entries, delivery->first_position);
        entry->findings = NULL;
    }
    bms_finding_t **end = &entry->findings;
    while (*end) {
        end = &(*end)->next;
    }
    va_list arguments;
    va_start(arguments, evidence_format);
    *end = wmem_new(wmem_file_scope(), bms_finding_t);
    **end = (bms_finding_t){
        .kind = &kinds[kind],
        .evidence = wmem_strdup_vprintf(wmem_file_scope(), evidence_format, arguments),
        .advice = wmem_strdup(wmem_file_scope(), advice),
    };
    va_end(arguments);
}

static void show(bms_delivery_t *delivery, const bms_finding_t *finding)
{
    packet_info *pinfo = delivery->pinfo;
    const bms_finding_kind_t *kind = finding->kind;
    const char *summary = summaries[kind->rank];
    tvbuff_t *tvb = bms_packet_tvb(pinfo);
    proto_item *item = proto_tree_add_protocol_format(delivery->tree, proto_findings, tvb, 0, 0, "BMS %s: %s",
                                                      kind->is_note ? "note" : "finding", summary);
    proto_tree *tree = proto_item_add_subtree(item, ett_finding);
    if (!kind->is_note) {
        proto_item_set_generated(proto_tree_add_string(tree, hf_finding, tvb, 0, 0, kind->name));
        col_append_sep_fstr(pinfo->cinfo, COL_INFO, BMS_INFO_SEPARATOR, "FINDING: %s", summary);
    }
    proto_item_set_generated(proto_tree_add_string(tree, hf_evidence, tvb, 0, 0, finding->evidence));
    proto_item_set_generated(proto_tree_add_string(tree, hf_advice, tvb, 0, 0, finding->advice));
    const char *carrier = pinfo->current_proto;
    pinfo->current_proto = "BMS"; /* for the Protocol column of Expert Information */
    expert_add_info_format(pinfo, item, &experts[kind->rank], "%s %s", finding->evidence, finding->advice);
    pinfo->current_proto = carrier;
    bms_add_event(delivery, &(bms_event_t){.kind = BMS_EVENT_FINDING, .finding = finding});
}

void bms_show_findings(bms_delivery_t *delivery)
{
    const entry_t *entry = bms_journal_find(&entries, delivery->first_position);
    for (const bms_finding_t *finding = entry ? entry->findings : NULL; finding; finding = finding->next) {
        show(delivery, finding);
    }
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
            wmem_strconcat(wmem_epan_scope(), kinds[i].is_note ? "bms.note." : "bms.finding.", kinds[i].name, NULL);
        experts[i] = (expert_field)EI_INIT;
        infos[i] = (ei_register_info){&experts[i], {name, PI_SEQUENCE, kinds[i].severity, summaries[i], EXPFILL}};
    }
    int *ett = &ett_finding;
    proto_findings = proto_register_protocol("BMS findings", "BMS findings", "bms_findings");
    proto_set_cant_toggle(proto_findings);
    proto_register_field_array(proto_findings, fields, array_length(fields));
    proto_register_subtree_array(&ett, 1);
    expert_register_field_array(expert_register_protocol(proto_findings), infos, BMS_KIND_COUNT);
    register_init_routine(reset);
}
