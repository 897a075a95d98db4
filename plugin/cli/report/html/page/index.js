/* The messages and dialogs that html_ladders.c wrote, and the search in them. */
/* global byId */
/* exported readIndex, readDetails, matcher */

/* Streams come after all else, and each belongs before the first later frame of its file. */
function placeStreams(messages) {
    const streams = new Map();
    for (const stream of messages.filter(one => one.kind === "stream").sort((a, b) => b.number - a.number))
        (streams.get(stream.file) || streams.set(stream.file, []).get(stream.file)).push(stream);
    const placed = [];
    for (const message of messages.filter(one => one.kind !== "stream")) {
        const waiting = streams.get(message.file) || [];
        while (waiting.length && waiting[waiting.length - 1].number <= message.number)
            placed.push(waiting.pop());
        placed.push(message);
    }
    return placed.concat([...streams.values()].flatMap(waiting => waiting.reverse()));
}

function readIndex() {
    const index = JSON.parse(byId("index").textContent);
    const word = number => index.words[number];
    const dialogs = index.dialogs.map(([name, leftOut], number) => ({number, name, leftOut, messages: []}));
    const toFinding = ([rule, severity, endpoint, text]) =>
        ({rule: word(rule), severity: word(severity), endpoint: word(endpoint), text: word(text)});
    const messages = index.messages.map(row => {
        const [dialog, file, number, from, to, sender, receiver, title, verdict, keys, identities, findings, details] = row;
        const [kind = "message", remark] = row.slice(13);
        const message = {
            dialog: dialogs[dialog], file: index.files[file], number, from: word(from), to: word(to),
            sender: word(sender), receiver: word(receiver), title: word(title), verdict: word(verdict),
            keys: keys.map(word), identities: identities.map(word), findings: findings.map(toFinding), details,
            kind, remark: word(remark),
        };
        message.dialog.messages.push(message);
        return message;
    });
    for (const dialog of dialogs)
        dialog.messages = placeStreams(dialog.messages);
    return {files: index.files, endpoints: index.endpoints, messages, dialogs: dialogs.filter(one => one.messages.length)};
}

let allDetails;

/* Null if they are left out. They are most of the file, so they are parsed only when one is opened. */
function readDetails(message) {
    allDetails = allDetails || JSON.parse(byId("details").textContent);
    return message.details && allDetails[message.details - 1];
}

/* A bare number is a frame if there is one of that number; else it is text like any other. */
function searcher(query, messages) {
    const [, unit, digits] = /^(frame|line)?\s*(\d+)$/.exec(query) || [];
    const isFrame = message => message.number === Number(digits);
    if (digits && (unit || messages.some(isFrame)))
        return isFrame;
    const holds = text => text.toLowerCase().includes(query);
    return message => holds(message.dialog.name) || message.identities.some(holds) || message.keys.some(holds) ||
        holds(message.from) || holds(message.to);
}

/* With a rule, the endpoint is the one at fault. Without, it is that or either end of the message. */
function matcher({search, endpoint, rule, verdict}, messages) {
    const tests = [];
    const isBlamed = finding => !endpoint || finding.endpoint === endpoint;
    const isOfRule = finding => rule === "*" ? finding.severity !== "note" : finding.rule === rule;
    if (verdict)
        tests.push(message => message.verdict === verdict);
    if (rule)
        tests.push(message => message.findings.some(finding => isOfRule(finding) && isBlamed(finding)));
    else if (endpoint)
        tests.push(message => [message.sender, message.receiver].includes(endpoint) || message.findings.some(isBlamed));
    if (search.trim())
        tests.push(searcher(search.trim().toLowerCase(), messages));
    return tests.length ? message => tests.every(test => test(message)) : null;
}
