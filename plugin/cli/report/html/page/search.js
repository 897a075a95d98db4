/* Which messages the search and the filters mean. */
/* global readDetails */
/* exported findMessages */

function pattern(query) {
    return new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\s+/g, "[\\s_-]+"), "i");
}

/* A call's first message stands for the call. */
function callTermsOf(message) {
    const {call, messages} = message.dialog;
    return call && message === messages[0] ? [call.text, ...call.ids] : [];
}

function termsOf(message) {
    return [message.title, message.remark, message.dialog.name, ...callTermsOf(message), message.from, message.to,
        ...message.terms, ...message.keys, ...message.findings.map(finding => finding.rule)];
}

function fullTextOf(message) {
    const {lines = [], texts = []} = readDetails(message) || {};
    return [...message.findings, ...lines, ...texts].flatMap(({name, text, explanation}) => [name, text, explanation]);
}

/* The readings of a query, the narrowest first. A number would otherwise be found in any Call-ID or ciphertext. */
function readingsOf(query) {
    const [, unit = "", digits] = /^(frame|line|call)?\s*(\d+)$/.exec(query.toLowerCase()) || [];
    const isFrame = message => message.number === Number(digits);
    const isInCall = ({dialog}) => Boolean(dialog.call) && dialog.call.number === Number(digits);
    if (unit)
        return [{isMatch: unit === "call" ? isInCall : isFrame}];
    const isAnswer = message => message.title.startsWith(`${digits} `);
    const isCode = message => isAnswer(message) || message.remark.includes(`"${digits} `) ||
        (callTermsOf(message).some(text => text.includes(` with ${digits} `)) && !message.dialog.messages.some(isAnswer));
    const holds = (wanted, texts) => texts.some(text => text && wanted.test(text));
    const whole = pattern(query);
    const words = query.split(/\s+/).map(pattern);
    return [
        digits && {isMatch: message => isFrame(message) || isCode(message)},
        {isMatch: message => holds(whole, termsOf(message))},
        words.length > 1 && {isMatch: message => words.every(word => holds(word, termsOf(message)))},
        {isMatch: message => holds(whole, fullTextOf(message)), isInText: true},
    ].filter(Boolean);
}

/* With a rule, the endpoint is the one at fault. Without, it is that or either end of the message. */
function findMessages({search = "", endpoint, rule, verdict}, all) {
    const tests = [];
    const isBlamed = finding => !endpoint || finding.endpoint === endpoint;
    const isOfRule = finding => rule === "*" ? finding.severity !== "note" : finding.rule === rule;
    const isWanted = finding => isOfRule(finding) && isBlamed(finding);
    if (verdict)
        tests.push(message => message.verdict === verdict);
    if (rule)
        tests.push(message => message.findings.some(isWanted));
    else if (endpoint)
        tests.push(message => [message.sender, message.receiver].includes(endpoint) || message.findings.some(isBlamed));
    const query = search.trim();
    const reading = query && (readingsOf(query).find(one => all.some(one.isMatch)) || {isMatch: () => false});
    if (reading)
        tests.push(reading.isMatch);
    const isMatch = tests.length ? message => tests.every(test => test(message)) : null;
    const messages = isMatch ? all.filter(isMatch) : all;
    const isCopy = message => !message.findings.some(finding => isWanted(finding) && !finding.isRepeat);
    return {isMatch, messages, copies: rule ? messages.filter(isCopy).length : 0, isInText: reading && reading.isInText};
}
