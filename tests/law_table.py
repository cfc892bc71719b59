"""The manual's table of laws, made from their files. Run this file to write it."""

import re
from datetime import date

from made_up import ROOT

from reserving.benefits.laws import words
from reserving.benefits.laws.listing import rules_on
from reserving.intake.settings.laws import shipped_laws

PAGE = ROOT / "docs" / "benefit-laws.md"
_HEAD = "| Law | Permanent total | Death | Lump at remarriage | Escalation |"
_AT_REMARRIAGE = {
    "Remarriage has no effect": "The benefit goes on",
    "Remarriage ends the spouse's benefit, with no lump sum": "None",
    "Remarriage ends the spouse's benefit, with ": "",
    "Remarriage ends the spouse's benefit": "Ends it",
    " at once": "",
}


def _row(law):
    total, death = (
        {
            key: rule.value
            for key, own in rules_on(law, of, date(law.text_of, 12, 31)).items()
            for rule in own
            if not any(rule.condition)
        }
        for of in ("permanent_total", "death")
    )

    def shares(values, of):
        listed = " to ".join(dict.fromkeys(words.share(value) for value in (values[0], values[-1])))
        return listed + {"state": " of the state's wage", "after tax": " after tax"}.get(of.get("wage"), "")

    def until(end):
        return [f"to {words.end(end)}"] if end and not end.life else []

    worker = [shares(total["share"], total) if "share" in total else "As given", *until(total.get("end"))]
    worker += ["falling with age"] * ("falling" in total) + ["offset"] * ("offsets" in total)
    family = [shares(death["with_spouse"], death), *until(death.get("spouse_end"))]
    family += ["a fixed sum" if death.get("fixed_sum") else "capped"] * ("total" in death)
    family += ["with a floor"] * ("least_total" in death)
    weds = words.remarriage(death["remarriage"]) if "remarriage" in death else "Not on file"
    for long, short in _AT_REMARRIAGE.items():
        weds = weds.replace(long, short)
    rises = {
        name: words.escalation(of["escalation"])
        for name, of in (("Total", total), ("Death", death))
        if "escalation" in of
    }
    cola = (
        "; ".join(set(rises.values())) if len(rises) == 2 else "".join(f"{k} only: r{v[1:]}" for k, v in rises.items())
    )
    cells = [
        f"`{law.code}`",
        ", ".join(worker),
        ", ".join(family),
        weds,
        cola.removesuffix(", so none is valued") or "None",
    ]
    return f"| {' | '.join(cells)} |"


def table():
    return "\n".join([_HEAD, "|---" * 5 + "|", *map(_row, shipped_laws())]) + "\n"


if __name__ == "__main__":
    text = re.sub(re.escape(_HEAD) + r"\n(\|.*\n)*", lambda _: table(), PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(text, encoding="utf-8")
