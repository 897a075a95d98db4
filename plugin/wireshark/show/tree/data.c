#include "base/codec.h"
#include "show/tree/sections.h"

static const int *const data_fields[MC_DATA_KIND_COUNT] = {
    [MC_DATA_TIME] = &mcsec_hf.sds_time,
    [MC_DATA_CONVERSATION_ID] = &mcsec_hf.sds_conversation_id,
    [MC_DATA_MESSAGE_ID] = &mcsec_hf.sds_message_id,
    [MC_DATA_REPLY_TO] = &mcsec_hf.sds_reply_to,
    [MC_DATA_APPLICATION_ID] = &mcsec_hf.sds_application_id,
    [MC_DATA_DISPOSITION_REQUEST] = &mcsec_hf.sds_disposition_request,
    [MC_DATA_DISPOSITION] = &mcsec_hf.sds_disposition,
    [MC_DATA_SENDER] = &mcsec_hf.sds_sender,
    [MC_DATA_GROUP] = &mcsec_hf.sds_group,
    [MC_DATA_RECIPIENT] = &mcsec_hf.sds_recipient,
    [MC_DATA_TEXT] = &mcsec_hf.sds_text,
    [MC_DATA_URL] = &mcsec_hf.sds_url,
    [MC_DATA_LATITUDE] = &mcsec_hf.latitude,
    [MC_DATA_LONGITUDE] = &mcsec_hf.longitude,
    [MC_DATA_METADATA] = &mcsec_hf.sds_metadata,
    [MC_DATA_OCTETS] = &mcsec_hf.sds_octets,
};

static proto_item *add_data_field(const mcsec_view *view, proto_tree *tree, const mc_data_field *field,
                                  mc_span wire)
{
    const int id = *data_fields[field->kind];
    switch (proto_registrar_get_ftype(id)) {
    case FT_ABSOLUTE_TIME:
        return proto_tree_add_time(tree, id, MCSEC_AT(view, wire), &(nstime_t){(time_t)field->number, 0});
    case FT_UINT8:
        return proto_tree_add_uint(tree, id, MCSEC_AT(view, wire), (uint32_t)field->number);
    case FT_DOUBLE:
        return proto_tree_add_double_format_value(tree, id, MCSEC_AT(view, wire), field->degrees,
                                                  "%s\xc2\xb0", field->text);
    case FT_BYTES: {
        proto_item *line = proto_tree_add_bytes_with_length(
            tree, id, MCSEC_AT(view, wire), (const uint8_t *)field->octets.at, (int)field->octets.len);
        proto_item_set_text(line, "%s: %s", field->name, field->text);
        return line;
    }
    default:
        return proto_tree_add_string(tree, id, MCSEC_AT(view, wire), field->text);
    }
}

void mcsec_add_data_message(const mcsec_view *view, proto_tree *tree, const mc_data_message *message)
{
    proto_item *line =
        proto_tree_add_string(tree, mcsec_hf.sds, MCSEC_AT(view, message->wire), message->name);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_DATA]);
    mcsec_add_number(view, tree, mcsec_hf.sds_type, mc_head(message->wire, 1), message->type);
    MC_EACH (const mc_data_field, field, message->fields) {
        const mc_span own = mc_contains(view->octets, field->octets) ? field->octets : message->wire;
        proto_item *added = add_data_field(view, tree, field, field->item ? field->item->check.wire : own);
        if (!field->item)
            mcsec_mark_clear(view, tree, added, field->name, mc_is_authenticated(message->part));
        if (field->kind == MC_DATA_TEXT || field->kind == MC_DATA_URL || field->kind == MC_DATA_DISPOSITION)
            proto_item_append_text(line, ", \"%s\"", mcsec_printable(view, field->text));
    }
    mcsec_add_frame(view, tree,
                    mc_is_notification(message) ? mcsec_hf.sds_message_in : mcsec_hf.sds_notification_in,
                    message->linked_frame);
    mcsec_add_frame(view, tree, mcsec_hf.sds_upload_in, message->upload_frame);
    mcsec_add_frame(view, tree, mcsec_hf.sds_download_in, message->download_frame);
}

void mcsec_add_file(const mcsec_view *view, proto_tree *tree, const mc_file *file)
{
    const mc_span wire = file->part->wire;
    proto_item *line =
        proto_tree_add_string(tree, mcsec_hf.file, MCSEC_AT(view, wire), mc_transfer_name(file->transfer));
    if (file->name)
        proto_item_append_text(line, ", \"%s\"", mcsec_printable(view, file->name));
    if (mc_is_clear_file(file))
        mcsec_mark_clear(view, tree, line, "file", false);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_DATA]);
    mcsec_add_text(view, tree, mcsec_hf.file_name, MC_ABSENT, file->name);
    mcsec_add_text(view, tree, mcsec_hf.file_url, MC_ABSENT, file->url);
    if (mc_is_good_file(file) || mc_is_clear_file(file))
        mcsec_add_number(view, tree, mcsec_hf.file_size, wire, (uint32_t)file->size);
    if (mc_is_good_file(file)) {
        uint8_t hash[MC_SHA256_SIZE];
        mc_digest(MC_SHA256, file->content, hash);
        mcsec_add_number(view, tree, mcsec_hf.file_portions, wire, file->portions);
        mcsec_add_text(view, tree, mcsec_hf.file_sha256, wire,
                       mc_hex_encode(view->result->arena, mc_octets(hash, sizeof hash)));
        mcsec_add_tab(view, file->content, "Decrypted MC file");
    }
    mcsec_add_frame(view, tree, mcsec_hf.file_announced_in, file->announced_frame);
    mcsec_add_frame(view, tree, mcsec_hf.file_upload_in, file->upload_frame);
}

void mcsec_add_monp(const mcsec_view *view, proto_tree *tree, const mc_monp *message)
{
    proto_item *line =
        proto_tree_add_string(tree, mcsec_hf.monp, MCSEC_AT(view, view->result->root->wire), message->title);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_DATA]);
    mcsec_add_number(view, tree, mcsec_hf.monp_type, message->type, (uint32_t)mc_big_endian(message->type));
    mcsec_add_text(view, tree, mcsec_hf.monp_service, MC_ABSENT, mc_service_names[message->service]);
    if (message->call_id.at)
        mcsec_add_number(view, tree, mcsec_hf.monp_call_id, message->call_id,
                         (uint32_t)mc_big_endian(message->call_id));
    for (mc_span rest = message->sdp; rest.len;) {
        const mc_span text = mc_next_line(&rest);
        proto_tree_add_string(tree, mcsec_hf.monp_sdp, MCSEC_AT(view, text),
                              mc_copy_text(view->result->arena, text));
    }
}

void mcsec_add_external_body(const mcsec_view *view, proto_tree *tree, const mc_indirect *reference)
{
    const mc_span wire = reference->check.wire;
    proto_item *line = proto_tree_add_item(tree, mcsec_hf.indirect, MCSEC_AT(view, wire), ENC_NA);
    proto_item_append_text(line, ": %s",
                           reference->value ? mcsec_printable(view, reference->value) : "not resolved");
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_DATA]);
    if (reference->value && !reference->is_decrypted)
        mcsec_mark_clear(view, tree, line, "external body", false);
    mcsec_add_text(view, tree, mcsec_hf.indirect_url, wire, reference->url);
    mcsec_add_text(view, tree, mcsec_hf.indirect_value, wire, reference->value);
    mcsec_add_frame(view, tree, mcsec_hf.indirect_frame, reference->frame);
    mcsec_add_outcome(view, tree, &reference->check, mcsec_hf.indirect_status, mcsec_hf.indirect_reason);
    mcsec_add_text(view, tree, mcsec_hf.indirect_expiration, wire, reference->expiration);
    if (reference->has_size) {
        mcsec_add_number(view, tree, mcsec_hf.indirect_size, wire, reference->size);
        mcsec_add_number(view, tree, mcsec_hf.indirect_size_status, wire, reference->size_status);
    }
    if (reference->hash) {
        mcsec_add_text(view, tree, mcsec_hf.indirect_hash, wire, reference->hash);
        mcsec_add_number(view, tree, mcsec_hf.indirect_hash_status, wire, reference->hash_status);
    }
    for (const char *const *header = reference->headers; *header; header++)
        mcsec_add_text(view, tree, mcsec_hf.indirect_header, wire, *header);
}
