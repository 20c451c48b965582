"""Names that ask for a rule which the model lacks, or which it reads from another column."""

import re

from gpu_gafwa.io.tables.columns.synonyms import DATA, entries, squeezed, words_for, words_of

_RULES = DATA["unsupported"]
_ASKING = {squeezed(word): rule for word, rule in entries("rules")}
_NAMING = words_for("naming")
_ASIDES = words_for("contact") | words_for("aside")


def rule_named(name: str, varied: bool = False) -> str | None:
    """The rule that a column, a key or a section asks for by its name. Some rules are asked for
    only by a column whose sites are `varied`.
    """
    whole, words = squeezed(name), set(words_of(name))
    for rule, known in _RULES.items():
        if "pattern" in known and re.search(known["pattern"], whole):
            return rule
    # "Driver notes" ask for nothing, but a "driver id" does.
    if words & (_ASIDES - _NAMING) or whole == "orderdate":
        return None
    words |= set(re.findall("^(max(?=[a-z]{4})|最大|最多)", whole))
    asked = [rule for word, rule in _ASKING.items() if word in words]
    return next((rule for rule in asked if varied or "if_varied" not in _RULES[rule]), None)


def said(rule: str | None) -> str:
    return _RULES[rule]["says"] if rule else "something"


def asks_for(rule: str) -> str:
    """The end of a sentence that refuses something for asking for this rule."""
    source = _RULES[rule].get("read_from")
    return f"asks for {said(rule)}, which gpu-gafwa {f'reads from {source}' if source else 'lacks'}"


def is_aside(name: str) -> bool:
    """Whether a heading is too common beside other things to be refused."""
    return bool(set(words_of(name)) & (_ASIDES | _NAMING))
