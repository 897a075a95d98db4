/* The messages and dialogs that ladders.c wrote. */
/* global byId */
/* exported readIndex, readDetails */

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
    const dialogs = index.dialogs.map(([name, leftOut, call], number) => ({number, name, leftOut, call, messages: []}));
    const toFinding = ([rule, severity, endpoint, text, isRepeat]) =>
        ({rule: word(rule), severity: word(severity), endpoint: word(endpoint), text: word(text), isRepeat});
    const messages = index.messages.map(row => {
        const [dialog, file, number, from, to, sender, receiver, title, verdict, keys, terms, findings, details] = row;
        const [remark, kind = "message"] = row.slice(13);
        const message = {
            dialog: dialogs[dialog], file: index.files[file], number, from: word(from), to: word(to),
            sender: word(sender), receiver: word(receiver), title: word(title), verdict: word(verdict),
            keys: keys.map(word), terms: terms.map(word), findings: findings.map(toFinding), details,
            kind, remark: word(remark),
        };
        message.dialog.messages.push(message);
        return message;
    });
    for (const dialog of dialogs)
        dialog.messages = placeStreams(dialog.messages);
    const drawn = dialogs.filter(one => one.messages.length || one.call);
    return {files: index.files, endpoints: index.endpoints, messages, dialogs: drawn};
}

let allDetails;

/* Null if they are left out. They are most of the file, so they are parsed only when one is opened. */
function readDetails(message) {
    allDetails = allDetails || JSON.parse(byId("details").textContent);
    return message.details && allDetails[message.details - 1];
}
