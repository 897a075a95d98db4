/* libxml2 2.15 deprecates the members of its parser context in favour of functions that 2.9 lacks. */
#pragma once

#include <libxml/parser.h>

#if LIBXML_VERSION >= 21200
typedef const xmlError mc_libxml_error;
#else
typedef xmlError mc_libxml_error;
#endif

/* NULL if out of memory. */
static inline xmlParserCtxt *mc_libxml_new_context(const xmlSAXHandler *handlers, void *user_data,
                                                   int options)
{
#if LIBXML_VERSION >= 21500
    xmlParserCtxt *context = xmlNewSAXParserCtxt(handlers, user_data);
    if (context)
        xmlCtxtSetOptions(context, options);
#else
    xmlParserCtxt *context = xmlNewParserCtxt();
    if (context) {
        xmlCtxtUseOptions(context, options);
        *context->sax = *handlers;
        context->userData = user_data;
    }
#endif
    return context;
}

/* How many octets of the input have been parsed. */
static inline size_t mc_libxml_offset(xmlParserCtxt *context)
{
#if LIBXML_VERSION >= 21500
    unsigned long offset = 0;
    xmlCtxtGetInputPosition(context, 0, NULL, NULL, NULL, &offset);
    return offset;
#else
    return context->input->consumed + (size_t)(context->input->cur - context->input->base);
#endif
}

static inline xmlDict *mc_libxml_dictionary(xmlParserCtxt *context)
{
#if LIBXML_VERSION >= 21500
    return xmlCtxtGetDict(context);
#else
    return context->dict;
#endif
}
