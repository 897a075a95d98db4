/* GLib cannot be built without gettext, which Debian does not have for MinGW. This one translates nothing. */
#pragma once

/* A function, since GLib's build takes its address. */
static inline char *ngettext(const char *one, const char *many, unsigned long count)
{
    return (char *)(count == 1 ? one : many);
}

#define LC_MESSAGES LC_CTYPE /* Windows has no such category */
#define gettext(text) ((char *)(text))
#define dgettext(domain, text) gettext(text)
#define dcgettext(domain, text, category) gettext(text)
#define dngettext(domain, one, many, count) ngettext(one, many, count)
#define textdomain(domain) gettext("messages")
#define bindtextdomain(domain, folder) gettext(folder)
#define bind_textdomain_codeset(domain, codeset) gettext(codeset)
