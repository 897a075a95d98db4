#include "report/machine/junit_suite.h"

#include "base/escape.h"

#include <libxml/xmlwriter.h>

/* libxml2's functions take a NULL writer, and fail. */
typedef struct {
    GString *text;
    xmlTextWriter *writer;
    bool has_failed;
} xml_text;

struct suite {
    const char *name;
    xml_text body;
    unsigned counts[CASE_STATE_COUNT];
    unsigned tests;
};

static int take_output(void *text, const char *octets, int size)
{
    g_string_append_len(text, octets, size);
    return size;
}

static xml_text open_text(void)
{
    GString *text = g_string_new(NULL);
    return (xml_text){text, xmlNewTextWriter(xmlOutputBufferCreateIO(take_output, NULL, text, NULL)), false};
}

static void close_text(xml_text *out)
{
    xmlFreeTextWriter(out->writer);
    g_string_free(out->text, TRUE);
}

static void note(xml_text *out, int outcome)
{
    out->has_failed |= outcome < 0;
}

static void start(xml_text *out, const char *element)
{
    note(out, xmlTextWriterStartElement(out->writer, (const xmlChar *)element));
}

static void end(xml_text *out)
{
    note(out, xmlTextWriterEndElement(out->writer));
}

static void put_content(xml_text *out, const char *text)
{
    if (*text)
        note(out, xmlTextWriterWriteString(out->writer, (const xmlChar *)text));
}

/* XML has no way to write most control characters, and libxml2 would pass them as they are. */
static void put_attribute(xml_text *out, const char *name, const char *value)
{
    if (!value)
        return;
    g_autoptr(GString) safe = g_string_new(NULL);
    append_terminal(safe, value);
    note(out, xmlTextWriterWriteAttribute(out->writer, (const xmlChar *)name, (const xmlChar *)safe->str));
}

static void put_count(xml_text *out, const char *name, unsigned count)
{
    note(out, xmlTextWriterWriteFormatAttribute(out->writer, (const xmlChar *)name, "%u", count));
}

suite *suite_new(const char *name)
{
    suite *cases = g_new(suite, 1);
    *cases = (suite){.name = name, .body = open_text()};
    return cases;
}

void suite_free(suite *cases)
{
    close_text(&cases->body);
    g_free(cases);
}

void suite_add(suite *cases, const char *name, test_case outcome, const char *lines)
{
    static const char *const elements[CASE_STATE_COUNT] = {"system-out", "failure", "error", "skipped"};
    xml_text *out = &cases->body;
    cases->tests++;
    cases->counts[outcome.state]++;
    put_content(out, "\n    ");
    start(out, "testcase");
    put_attribute(out, "classname", cases->name);
    put_attribute(out, "name", name);
    if (outcome.state != CASE_PASS || *lines) {
        start(out, elements[outcome.state]);
        put_attribute(out, "type", outcome.type);
        put_attribute(out, "message", outcome.message);
        put_content(out, lines);
        end(out);
    }
    end(out);
}

void suite_remark(suite *cases, const char *lines)
{
    put_content(&cases->body, "\n    ");
    start(&cases->body, "system-out");
    put_content(&cases->body, lines);
    end(&cases->body);
}

bool suite_write(suite *cases, FILE *stream)
{
    xml_text whole = open_text();
    note(&whole, xmlTextWriterFlush(cases->body.writer));
    put_content(&whole, "  ");
    start(&whole, "testsuite");
    put_attribute(&whole, "name", cases->name);
    put_count(&whole, "tests", cases->tests);
    put_count(&whole, "failures", cases->counts[CASE_FAILURE]);
    put_count(&whole, "errors", cases->counts[CASE_ERROR]);
    put_count(&whole, "skipped", cases->counts[CASE_SKIPPED]);
    note(&whole, xmlTextWriterWriteRaw(whole.writer, (const xmlChar *)cases->body.text->str));
    put_content(&whole, "\n  ");
    end(&whole);
    put_content(&whole, "\n");
    note(&whole, xmlTextWriterFlush(whole.writer));
    (void)fwrite(whole.text->str, 1, whole.text->len, stream);
    close_text(&whole);
    return !whole.has_failed && !cases->body.has_failed;
}
