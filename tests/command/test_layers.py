"""A folder calls only those before it, and no more than three files call each other in a circle."""
import re

from harness import ROOT

PLUGIN = ROOT / "plugin"
LAYERS = [
    *(f"core/{name}" for name in ("base", "formats", "result", "keys", "calls", "open", "review", "protect")),
    "core",
    "wireshark",
    "wireshark/find",
    "wireshark/show",
    "cli/base",
    "cli/read",
    "cli/record",
    "cli/report",
    "cli/commands",
    "cli",
]
# Calls that the order would allow.
FORBIDDEN = {("core/review", "core/open"), ("core/review", "core/keys")} | {
    (layer, "wireshark/show") for layer in LAYERS if layer.startswith("cli")
}
ENTRY_POINT = PLUGIN / "wireshark/plugin.c"


def includes():
    for path in sorted(PLUGIN.rglob("*.[ch]")):
        for name in re.findall(r'#include "(.*\.h)"', path.read_text()):
            (included,) = [root / name for root in PLUGIN.iterdir() if (root / name).exists()]
            yield path, included


def layer_of(path):
    """A subfolder by topic is part of its layer."""
    return "/".join(path.parent.relative_to(PLUGIN).parts[:2])


def test_the_layers_are_in_order():
    pairs = [(path, layer_of(path), layer_of(included)) for path, included in includes() if path != ENTRY_POINT]
    wrong = [pair for pair in pairs if LAYERS.index(pair[2]) > LAYERS.index(pair[1]) or pair[1:] in FORBIDDEN]
    assert wrong == [] and {layer for _, layer, _ in pairs} == set(LAYERS)


def test_no_large_circle():
    """By the names that each file defines and uses, since a header may declare those of several files."""
    texts = {path: re.sub(r'(?s)/\*.*?\*/|"(?:\\.|[^"\\\n])*"', "", path.read_text()) for path in PLUGIN.rglob("*.c")}
    definition = r"(?m)^(?!static|typedef)[a-zA-Z][^;=({\n]*?\b(\w+)(?:\([^;{]*\)\n\{|(?:\[\w*\])? =)"
    owners = {name: path for path, text in texts.items() for name in re.findall(definition, text)}
    uses = {path: set(re.findall(r"(?<![.>\w])(\w+_\w+|\w+(?=\())", text)) for path, text in texts.items()}
    reach = {path: {owners[name] for name in names & set(owners)} for path, names in uses.items()}
    for middle in reach:
        for reached in reach.values():
            reached |= reach[middle] if middle in reached else set()
    circles = {frozenset(other.name for other in reach[path] if path in reach[other]) for path in reach}
    assert [circle for circle in circles if len(circle) > 3] == [] and len(owners) > 300
