/* What a message opens to. */
/* global fromTemplate, tag, code, note, spaced, readDetails */
/* exported drawMessage */

const MAX_INDENT = 30;
const XML_PIECE = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<(?:[^<>"']|"[^"<]*"|'[^'<]*')*>|<|[^<]+/g;

/* Changes only the blanks between tags. It is no parser, so that malformed XML is shown too. */
function indented(xml) {
    const pieces = xml.match(XML_PIECE) || [];
    const isEnd = (piece = "") => piece.startsWith("</");
    const isStart = piece => /^<[^/!?]/.test(piece) && !piece.endsWith("/>");
    const lines = [];
    for (let i = 0, depth = 0; i < pieces.length; i++) {
        let line = pieces[i];
        if (!line.trim())
            continue;
        depth = Math.max(depth - isEnd(line), 0);
        const margin = "  ".repeat(Math.min(depth, MAX_INDENT));
        if (isStart(line)) {
            const hasText = i + 1 < pieces.length && !pieces[i + 1].startsWith("<");
            const end = i + 1 + hasText;
            if (isEnd(pieces[end])) {
                line = pieces.slice(i, end + 1).join("");
                i = end;
            } else {
                depth++;
            }
        }
        lines.push(margin + line);
    }
    return lines.join("\n");
}

function addFact(list, name, ...pieces) {
    const fact = fromTemplate("fact", {name});
    fact.value.append(...spaced(...pieces));
    list.append(fact.all);
}

function addDetails(view, details) {
    addFact(view.facts, "time", details.time || "not known");
    if (details.route)
        addFact(view.facts, "route", details.route);
    for (const line of details.lines) {
        const alike = details.lines.filter(one => one.name === line.name);
        const name = alike.length > 1 ? `${line.name} (${alike.indexOf(line) + 1} of ${alike.length})` : line.name;
        addFact(view.facts, name, line.status && tag(line.status), line.mark && tag(line.mark, "unverified"),
            code(line.text), line.explanation);
    }
    if (details.lines_left_out)
        addFact(view.facts, `and ${details.lines_left_out} more`, "see the JSON Lines report");
    if (details.texts_left_out)
        addFact(view.facts, "left out", `${details.texts_left_out} more documents or digests; Wireshark shows them`);
    for (const {name = "", text, kind} of details.texts)
        view.root.append(fromTemplate(kind, {name, text: kind === "xml" ? indented(text) : text}).root);
}

function drawMessage(message) {
    const view = fromTemplate("message");
    const details = readDetails(message);
    for (const {rule, severity, endpoint, text} of message.findings)
        addFact(view.facts, rule, tag(severity, `is-${severity}`), text, endpoint && note(`(at fault: ${endpoint})`));
    if (details)
        addDetails(view, details);
    view.cap.hidden = Boolean(details);
    view.lack.hidden = !details || message.kind !== "message" || details.texts.some(text => text.kind === "sip");
    return view.root;
}
