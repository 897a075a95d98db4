#include "layers.h"

#include <epan/dissectors/packet-sip.h>

static int protocols[LAYER_OTHER];

void mcsec_register_layers(void)
{
    static const char *const names[LAYER_OTHER] = {"sip",       "tcp",  "tls",  "data",
                                                   "websocket", "http", "icmp", "icmpv6"};
    for (mcsec_layer i = 0; i < LAYER_OTHER; i++)
        protocols[i] = proto_get_id_by_filter_name(names[i]);
}

/* With no tree, SIP stays among the layers of a frame in which it only asked TCP for more. It files its
 * notes, under its layer's number, only when it does dissect something. */
static void read_sip_notes(packet_info *pinfo, mcsec_layers *layers)
{
    const unsigned count = MAX(pinfo->curr_layer_num, wmem_list_count(pinfo->layers));
    for (uint32_t number = 1; number <= count; number++) {
        const sip_info_value_t *notes = p_get_proto_data(pinfo->pool, pinfo, protocols[LAYER_SIP], number);
        layers->has[LAYER_SIP] |= notes != NULL;
        layers->has_continuation |= notes && !notes->request_method && !notes->response_code;
    }
}

mcsec_layers mcsec_read_layers(packet_info *pinfo)
{
    mcsec_layers layers = {.last = LAYER_OTHER};
    for (wmem_list_frame_t *at = wmem_list_head(pinfo->layers); at; at = wmem_list_frame_next(at)) {
        const int protocol = GPOINTER_TO_INT(wmem_list_frame_data(at));
        mcsec_layer kind = 0;
        while (kind < LAYER_OTHER && protocols[kind] != protocol)
            kind++;
        if (kind == LAYER_SIP && !layers.has[LAYER_SIP])
            read_sip_notes(pinfo, &layers);
        if (protocol == proto_mcsec || (kind == LAYER_SIP && !layers.has[LAYER_SIP]))
            continue;
        layers.has[kind] = true;
        layers.last = kind;
    }
    return layers;
}
