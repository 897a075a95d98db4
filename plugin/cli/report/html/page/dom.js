/* Copies of the page's templates. Data enters the page only as text nodes. */
/* exported byId, fromTemplate, tag, code, note, spaced */

function byId(id) {
    return document.getElementById(id);
}

/* The copy as `all`, its first element as `root`, and each slot by its name, with `texts` filled in. */
function fromTemplate(name, texts = {}) {
    const all = byId(`t-${name}`).content.cloneNode(true);
    const copy = {all, root: all.firstElementChild};
    for (const slot of all.querySelectorAll("[data-slot]"))
        copy[slot.dataset.slot] = slot;
    for (const [slot, text] of Object.entries(texts))
        copy[slot].textContent = text;
    return copy;
}

function tag(text, style = text) {
    const {root} = fromTemplate("tag", {text});
    root.classList.add(style);
    return root;
}

function code(text) {
    return text && fromTemplate("code", {text}).root;
}

function note(text) {
    return fromTemplate("note", {text}).root;
}

/* The nodes and strings that are there, with blanks between them. */
function spaced(...pieces) {
    return pieces.filter(Boolean).flatMap((piece, i) => i ? [" ", piece] : [piece]);
}
