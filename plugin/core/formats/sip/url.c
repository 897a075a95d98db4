#include "formats/sip/url.h"

#include "base/codec.h"

static mc_span plain_host(mc_arena *arena, mc_span authority)
{
    for (const char *at; (at = mc_find_char(authority, '@'));)
        authority = mc_between(at + 1, mc_end(authority));
    if (mc_ends_nocase(authority, ":80"))
        authority.len -= 3;
    else if (mc_ends_nocase(authority, ":443"))
        authority.len -= 4;
    g_autofree char *lower = g_ascii_strdown(mc_copy_text(arena, authority), -1);
    return mc_copy(arena, mc_str(lower));
}

bool mc_url_parse(mc_arena *arena, mc_span text, mc_url *url)
{
    text = mc_trim(mc_unwrap(mc_trim(text), '<', '>'));
    *url = (mc_url){.is_https = mc_starts_nocase(text, "https://")};
    if (!url->is_https && !mc_starts_nocase(text, "http://"))
        return false;
    text = mc_skip(text, strlen(url->is_https ? "https://" : "http://"));
    mc_span query = mc_split(&text, '#');
    mc_span rest = mc_split(&query, '?');
    url->query = mc_percent_decode(arena, query);
    url->host = plain_host(arena, mc_split(&rest, '/'));
    url->path = rest;
    while (rest.at) {
        const mc_span segment = mc_split(&rest, '/');
        if (!mc_equals(mc_trim(mc_percent_decode(arena, segment)), "~~"))
            continue;
        url->path = mc_between(url->path.at, segment.at);
        url->path.len -= url->path.len > 0;
        url->selector = rest.at ? mc_percent_decode(arena, rest) : mc_str("");
        break;
    }
    const char *path = mc_copy_text(arena, mc_percent_decode(arena, url->path));
    const char *bindings = mc_copy_text(arena, url->query);
    /* Without a selector, a query is part of the document's name. */
    url->document =
        mc_join(arena, url->host.at, "/", path, url->selector.at || !*bindings ? NULL : "?", bindings, NULL);
    url->node =
        url->selector.at ? mc_join(arena, mc_copy_text(arena, url->selector), "?", bindings, NULL) : "";
    return url->host.len > 0;
}
