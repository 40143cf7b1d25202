"""Values whose labels say that there was no answer, but which are not declared missing."""

import re
from functools import lru_cache

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.checks.columns import Column, without_accents
from mivs_core.checks.questions import question

# In lower case, without accents or apostrophes. Each must be the whole of a label's first clause:
# 'Refused treatment' and 'Missing teeth' are answers.
_PHRASES = {
    "English": (
        r"refus(al|ed|e)( to (answer|say|respond))?|(i )?(do ?nt|do not|does ?nt|does not) "
        r"(know|remember|recall)( or .*)?|no (answer|response|reply|data|information)|"
        r"non ?response|not (applicable|answered|asked|stated|ascertained|available|known|"
        r"reported|recorded|specified|in universe)|inap(p|plicable)?|(does not|doesnt) apply|"
        r"(i )?(would )?(prefer|rather) not( to)? (say|answer|disclose)|"
        r"declined to (answer|say|state)|(cant|cannot) (choose|say|remember)|unknown|"
        r"(system |user )?missing( (values?|data))?|(valid |legitimate )?skip|skipped|dk|dk na|dkna"
    ),
    "German": (
        r"(antwort |angabe )?verweigert|weiss (ich )?nicht|keine (angaben?|antwort)|"
        r"nicht (zutreffend|erhoben|beantwortet)|unbekannt|fehlend(er wert)?|entfallt|filter"
    ),
    "French": (
        r"refus( de repondre)?|(je )?ne sai[st] pas|nsp|(sans|pas de|non) reponse|sans objet|"
        r"ne se prononce pas|non (applicable|concernee?|renseignee?)|inconnue?|manquante?"
    ),
    "Spanish": (
        r"no (sabe|se|contesta|responde|aplica|aplicable|procede|consta)( no \w+)?|"
        r"sin (respuesta|datos?)|se niega( a \w+)?|rehusa|desconocid[oa]|ns nc"
    ),
    "Portuguese": (
        r"nao (sabe|sei|responde|respondeu|se aplica|aplicavel|informado)|recusa|recusou|"
        r"sem resposta|ignorado|desconhecid[oa]"
    ),
    "Italian": (
        r"non (so|sa|risponde|applicabile|pertinente|indicato)|rifiut[oa]|nessuna risposta|"
        r"sconosciut[oa]|mancante"
    ),
    "Dutch": (
        r"weet (ik |het )?niet|weigering|geweigerd|geen (antwoord|opgave)|niet van toepassing|"
        r"nvt|onbekend|wil (ik )?niet zeggen"
    ),
    "Nordic": (
        r"vet (ej|inte|ikke)|ved ikke|(ej|inget|intet|ikke) svar|vill? (inte|ikke) svar[ae]|"
        r"ubesvart|uoplyst|ikke relevant|ej tillampligt|e[ni] osaa sanoa|ei vastausta"
    ),
    "Polish, Czech": (
        r"nie wiem|odmowa( odpowiedzi)?|brak (odpowiedzi|danych)|nie dotyczy|trudno powiedziec|"
        r"nevim?|bez odpovedi|odmitla?"
    ),
    "Russian": r"не знаю|затрудняюсь ответить|отказ( от ответа)?|нет ответа|не применимо",
}
_NON_ANSWER = re.compile("|".join(_PHRASES.values()))
# As plain text these may be a category's own codes: DK is Denmark. A label would spell that out.
_ABBREVIATIONS = frozenset({"dk", "na", "nap", "iap", "ka", "nc", "ns", "nr", "ref"})
_CLAUSE_END = re.compile(r"[/,;:(\[]|\s[-–]\s")


@lru_cache(maxsize=4096)
def is_non_answer(label: str, is_value_label: bool = False) -> bool:
    text = re.sub(r"['’`´.]", "", label.casefold())
    # Labels often repeat their code: '-9. Refused', '[8] Don't know'.
    text = re.sub(r"^[\W\d_]+", "", without_accents(text)).replace("n/a", "na")
    clause = " ".join(re.findall(r"[^\W_]+", _CLAUSE_END.split(text)[0]))
    if clause in _ABBREVIATIONS:
        return is_value_label
    return bool(_NON_ANSWER.fullmatch(clause))


def non_answer_values(column: Column) -> dict[str, str]:
    """The label of each value that occurs and is a non-answer, by the value."""
    variable, labels = column.variable, column.variable.value_labels
    if not variable.usable:
        return {}
    found = {value: label for value, label in labels.items() if is_non_answer(label, True)}
    # In German, 'does not apply' is also a point on a scale, unless its code is set apart.
    found |= {
        value: label
        for value, label in labels.items()
        if "trifft nicht zu" in label.casefold() and re.fullmatch(r"-\d+|9\d+", value)
    }
    # Among other abbreviations, such as countries or states, these are answers too.
    if sum(len(label) <= 3 and label.isalpha() for label in labels.values()) > len(found) + 2:
        found = {value: label for value, label in found.items() if is_non_answer(label)}
    if not labels:
        found = {level: level for level in variable.levels if is_non_answer(level)}
    present = set(column.stored) if found else set()
    return {value: label for value, label in found.items() if value in present}


def non_answers(column: Column, found: dict[str, str]) -> Notice | None:
    if not found:
        return None
    shown = [
        quoted([label]) if value == label else f"{value} ({quoted([label])})"
        for value, label in found.items()
    ]
    sizes = zip(column.stored, column.sizes, strict=True)
    rows = sum(int(size) for value, size in sizes if value in found)
    asked, them = ("Is it", "it") if len(found) == 1 else ("Are they", "them")
    effect = (
        f"counts {them} among the categories" if column.variable.levels else f"averages {them} in"
    )
    text = (
        f"'{column.name}' has {listing(shown, 12)} in {count(rows, 'row')}. {asked} to be treated "
        f"as missing? Unless you declare {them} missing, the analysis {effect}."
    )
    mend = Mend(
        f"Treat {quoted(found.values(), 2)} as missing",
        {"reading": {"missing_in": {column.name: list(found)}}},
    )
    return question("non-answers", text, [column.name], [mend])
