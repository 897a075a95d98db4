/* The address holds all that the Messages section shows, so Back, Reload and a link that is sent on agree.
 *
 *   #messages?FILTERS            #call-FILE-NUMBER[-frame-NUMBER]            #at-FILE-NUMBER-[NTH-]CAUSE?FILTERS
 *
 * One frame can hold several messages. The cause tells them apart: it is a rule, a verdict or a kind.
 * "refusal" prefers one, and "any" prefers a message to the stream that begins with it. */
/* exported FILTERS, addressOf, readAddress */

const FILTERS = ["search", "endpoint", "rule", "verdict"];

function messagesAt(index, file, number, cause) {
    const there = index.messages.filter(one => one.number === number && one.file === file);
    const hasCause = one => [one.verdict, one.kind, ...one.findings.map(({rule}) => rule)].includes(cause);
    const isFit = one => cause === "any" ? one.kind !== "stream" : /^[3-6]\d\d /.test(one.title);
    return ["any", "refusal"].includes(cause) ? [...there.filter(isFit), ...there] : there.filter(hasCause);
}

function addressOf(index, filters, target) {
    const query = String(new URLSearchParams(FILTERS.filter(name => filters[name]).map(name => [name, filters[name]])));
    const nth = target && messagesAt(index, target.file, target.number, target.kind).indexOf(target) + 1;
    const place = target && ["at", index.files.indexOf(target.file), target.number, ...nth > 1 ? [nth] : [], target.kind];
    return `#${place ? place.join("-") : "messages"}${query && "?"}${query}`;
}

/* Null if the address is none of those. `isLost` if it has their form and this file has no such thing. */
function readAddress(index, hash) {
    const [, path, query] = /^#?([^?]*)\??(.*)$/s.exec(hash);
    const filters = Object.fromEntries(new URLSearchParams(query));
    const at = /^at-(\d+)-(\d+)-(?:(\d+)-)?(.+)$/.exec(path);
    if (at) {
        const target = messagesAt(index, index.files[at[1]], Number(at[2]), at[4])[(at[3] || 1) - 1];
        return {filters, target, isLost: !target};
    }
    const call = /^(call-\d+-\d+)(?:-(frame|line)-(\d+))?$/.exec(path);
    if (call) {
        const dialog = index.dialogs.find(one => one.call && one.call.address === call[1]);
        return {filters, dialog, place: call[2] && `${call[2]} ${call[3]}`, isLost: !dialog};
    }
    return path === "messages" && Object.keys(filters).every(name => FILTERS.includes(name)) ? {filters} : null;
}
