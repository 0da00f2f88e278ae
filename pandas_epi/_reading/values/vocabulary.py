# ruff: noqa: RUF001
"""The words that need no help: for yes and no, for unknown, and for a total."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

NO, YES = 0, 1
PLAIN = "yes"
_LOOKALIKES = str.maketrans(
    {"\u2019": "'", "\u2212": "-", "\u0131": "i", "\u0307": None, "\u3000": " "}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)


def folded(text: str) -> str:
    """The text as these tables hold it: the same in any letter case."""
    return text.lower() if text.isascii() else text.casefold().translate(_LOOKALIKES)


def _items(text: str) -> list[str]:
    return [folded(unicodedata.normalize("NFC", item.strip())) for item in text.split(",")]


# Each is no/yes. Any of these may stand beside any other.
_PAIRS = """0/1, no/yes, n/y, false/true,
    unchecked/checked, non/oui, nein/ja, nee/ja, nej/ja, nei/ja, no/sí, no/si, no/sì, não/sim,
    nao/sim, нет/да, ні/так, hayır/evet, όχι/ναι, οχι/ναι, nem/igen, tidak/ya, hapana/ndiyo,
    hapana/ndio, không/có, ไม่ใช่/ใช่, ไม่/ใช่, 否/是, 不是/是, 无/有, 無/有, いいえ/はい, なし/あり,
    無し/有り, 아니오/예, 아니요/네, لا/نعم, خیر/بله, نہیں/ہاں, לא/כן, नहीं/हाँ, नहीं/हां, না/হ্যাঁ,
    faux/vrai, falsch/wahr, falso/verdadero, falso/verdadeiro, falso/vero, ложь/истина"""
# These answer other questions, so a lone "no" beside them may be a third level: not tested.
_RESULTS = """negative/positive, neg/pos, -ve/+ve, négatif/positif, negatif/positif,
    négative/positive, negativo/positivo, negativa/positiva, negativ/positiv, negatief/positief,
    阴性/阳性, 陰性/陽性, 음성/양성, отрицательный/положительный"""
_FINDINGS = "absent/present, ausente/presente, absent/présent"
QUESTION = {
    word: question
    for question, text in (("result", f"{_RESULTS}, -/+"), ("finding", _FINDINGS))
    for pair in _items(text)
    for word in pair.split("/")
}
# Words of different states are never pooled: ill is not dead.
_STATES = "control/case, unexposed/exposed, well/ill, alive/dead"
# These mean other things too, so they count only beside their own opposite: NE is also a
# region, and "tak" is a yes in Polish but a no in Malay.
_GUARDED = """ne/ano, ne/da, не/да, nie/tak, nie/áno, nu/da, ei/kyllä, ei/jah, ne/taip, hindi/oo,
    yok/var, nahi/haan"""
# F beside Y and N may be a former smoker, and a dash there is more often a blank.
_OWN_COMPANY = {
    "f/t": "false, true",
    "-/+": "negative, positive, neg, pos",
}


class Answer(NamedTuple):
    side: int
    meaning: str  # PLAIN, or the state that a yes names
    opposite: str
    company: frozenset[str] = frozenset()  # if any, the only words that may stand beside it
    needs_opposite: bool = False


def _answers() -> Iterator[tuple[str, Answer]]:
    plain, states, guarded = (
        [pair.split("/") for pair in _items(text)]
        for text in (f"{_PAIRS}, {_RESULTS}, {_FINDINGS}", _STATES, _GUARDED)
    )
    for side in (NO, YES):
        for pair in plain:
            yield pair[side], Answer(side, PLAIN, pair[1 - side])
        for pair in states:
            yield pair[side], Answer(side, pair[YES], pair[1 - side])
        for pair in guarded:
            company = frozenset(word for each in guarded if pair[side] in each for word in each)
            yield pair[side], Answer(side, PLAIN, pair[1 - side], company, needs_opposite=True)
        for text, others in _OWN_COMPANY.items():
            pair = text.split("/")
            company = frozenset([*pair, *_items(others)] if pair[side] != "+" else [])
            yield pair[side], Answer(side, PLAIN, pair[1 - side], company)


# Reversed, so that a word's first entry stands.
ANSWERS = dict(reversed(list(_answers())))
# Before X, these make its opposite.
NEGATION = re.compile(r"(?:not|non|no|never|nicht|não|не)[ _-]+|non|un|не|非|未")
# In an otherwise equal label, each first part is the opposite of the second: HIV- and HIV+.
OPPOSITE_PARTS = [
    (re.compile(no), yes)
    for no, yes in (
        (r"negativ(?=[eoa]?\b)", "positiv"),
        (r"(?<![a-z])neg(?![a-z])", "pos"),
        (r"(?<=[^\W\d])( ?\(?)-(?=(ve)?\)?$)", r"\1+"),
        (r"\babsent\b", "present"),
        (r"^without\b", "with"),
        (r"^never\b", "ever"),
        (r"^asymptomatic\b", "symptomatic"),
        (r"^sin ", "con "),
        (r"^sem ", "com "),
        (r"^sans ", "avec "),
        (r"^ohne ", "mit "),
    )
]
# A level that is the natural reference.
NOTHING = frozenset(_items("no, none, never, nil, placebo, control, unexposed, nunca, jamais"))
# The same, where there is only one other level.
NOTHING_OF_TWO = re.compile(
    r"(not|non|did not|does not|without|controls|témoins?|healthy|survived|survivors?)\b.*"
)
# As an event, or as the name of a yes/no outcome, these more likely mark the people without one.
# Death-censored graft failure is an event.
CENSORING = re.compile(
    r"((?!un |not |non |death )\w+ )*"
    r"(\w*cnsr\w*|censor(ed|ing|ship)?|censur(e|é|ée|ad[oa])|zensiert)( \w+)*"
)
HEALTH = re.compile(
    r"((?!un |not |non )\w+ )*(surviv(e|es|ors?|ed|ing|ant|ante|ants)|alive)( \w+)*"
    r"|not? (events?|dead|deaths?|died)"
    # These have other senses, as in "assisted living" and "well water".
    r"|((is|still) )?(living|lived|well)"
    r"( (at|to|after|and|without|flag|status)\b.*)?"
    r"|((?!un |not |non )\w+ )*"
    r"(healthy|normal|free|intact"
    r"|viv[oa]|vivante?|sobreviv\w+|(über)?leb(end|t)\w*|sain|saine|san[oa]|saudável|gesund"
    r"|выжи\w+|жив|здоров\w*|生存|存活|健康|正常)"
    r"( (at|of|from|to|after|in|by|and|without|flag|status)\b.*| [dmy]| (day|month|year|yr)s?)?"
)
# As a column's name, "overall survival" is an endpoint, whose 1 is a death.
HEALTHY_LABEL = re.compile(rf"{HEALTH.pattern}|((?!un |not |non )\w+ )*survival( \w+)*")

_UNKNOWN = frozenset(
    _items(
        """?, ??, ., na, n/a, n.a., nan, <na>, #n/a, null, unk, ukn, unkn, unknown, not known,
        missing, missing data, missing value, system missing, don't know, dont know, do not know,
        doesn't know, does not know, don't remember, dk, d/k, dk/na, dk/nr, dk/ref, dk/rf, not sure,
        unsure, refused, refusal, refuse, refused to answer, declined, decline,
        declined to answer, decline to answer, decline to state, declined to state,
        prefer not to say, prefer not to answer, no answer, not answered, unanswered, no response,
        no data, no information, not stated, unstated, not reported, unreported, not recorded,
        unrecorded, not documented, not specified, unspecified, not ascertained, not available,
        unavailable, not asked, not collected, not provided, not given, not disclosed, undisclosed,
        inapplicable, not applicable, does not apply, niu, not in universe, inap, iap,
        nask, asku, navu, asked but unknown, temporarily unavailable,
        no information (ni), not available (nav), invalid (inv), masked (msk),
        item not applicable, doesn't apply, n/k, nonresponse, non response, did not answer,
        can't remember, cannot remember, can't recall, cannot recall, don't recall, refused to say,
        prefer not to disclose, rather not say, would rather not say, legitimate skip, valid skip,
        ne se prononce pas, keine angaben, неизвестен, неизвестна, нет сведений, отказ от ответа,
        未回答,
        inconnu, inconnue, ne sait pas, nsp, je ne sais pas, refus, refusé, non renseigné,
        non renseignée, non précisé, non déclaré, non réponse, sans réponse, sans objet,
        non applicable, non concerné, manquant, manquante,
        desconocido, desconocida, se desconoce, se ignora, no sabe, no sé, no contesta,
        no responde, ns/nc, ns/nr, no consta, no aplica, no aplicable, no especificado,
        no declarado, sin dato, sin datos, sin información, sin respuesta, rechazó, rechazo,
        se negó, ignorado, ignorada, desconhecido, desconhecida, não sabe, não sei, não informado,
        não informada, não respondeu, não declarado, não se aplica, sem informação, recusou, recusa,
        recusado, em branco, unbekannt, weiß nicht, keine angabe, ohne angabe, k.a., verweigert,
        trifft nicht zu, nicht zutreffend, nicht erhoben, fehlend, sconosciuto, sconosciuta, ignoto,
        non noto, non so, non sa, non risponde, non indicato, non applicabile, rifiuto, mancante,
        onbekend, weet niet, geweigerd, geen antwoord, niet van toepassing, n.v.t., okänd, okänt,
        vet ej, ukjent, vet ikke, ukendt, ved ikke, uoplyst, tuntematon, ei tietoa, nieznany,
        nieznana, nieznane, nie wiem, brak danych, odmowa, nie dotyczy, neznámo, nevím, neuvedeno,
        ismeretlen, necunoscut, nepoznato, bilinmiyor, bilinmeyen, bilmiyorum, άγνωστο,
        неизвестно, не известно, не знаю, нет данных, нет ответа, не указано, не указан, отказ,
        затрудняюсь ответить, неприменимо, невідомо, tidak tahu, tidak diketahui, menolak, sijui,
        haijulikani, không rõ, không biết, ไม่ทราบ, ไม่ระบุ, 未知, 不详, 不詳, 不明, 不知道, 不清楚,
        拒绝, 拒绝回答, 拒答, 不适用, 缺失, 無回答, わからない, 모름, 미상, 무응답, غير معروف,
        لا أعرف, غير محدد, نامشخص, לא ידוע, अज्ञात, पता नहीं, অজানা"""
    )
)
_UNKNOWN |= {
    "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))
    for word in _UNKNOWN
}
_BETWEEN_UNKNOWNS = re.compile(r"\s*[/,;()・、]\s*|\s+(?:or|ou|o|oder|-)\s+")
_PUNCTUATION = re.compile(r"[\s_.'`\u00b4\"*<>\[\]-]+")
_BARE_UNKNOWN = frozenset(_PUNCTUATION.sub("", word) for word in _UNKNOWN if len(word) > 4)
# These may be real levels, so they are never read as missing. But nor are they taken on trust.
_MAY_BE_UNKNOWN = re.compile(
    r"(unknown|don'?t know|refused to|not applicable|n/a)\b.*|.*\b(unknown|not applicable)\)?"
    r"|not (done|tested|assessed|measured|determined|evaluated)|undetermined|skipped|masked"
    r"|[-\u2013\u2014]+|\.[a-z]|n/d|n\.a|blank(\(s\))?"
)
# These hold a real answer, which a registry has pooled with unknown.
_NO_OR_UNKNOWN = re.compile(r"(no|none|never|negative)\s*(/|,| or ).*")
# REDCap's missing-data codes, as written. The first few say only that there is no value.
BLANK_CODES = frozenset({"NI", "INV", "NAV", "MSK"})
REDCAP_CODES = BLANK_CODES | {"NP", "QS", "QI", "TRC", "UNC", "DER", "PINF", "NINF", "OTH"}
# These can stop a call. Other numbers of a code's shape only warn.
COMMON_CODES = frozenset(
    {9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 7777, 8888, 9997, 9998, 9999, 99999, 999999}
    | {996, 9996, 77777, 88888, 99997, 99998, 999998, 9999998, 9999999, 99999999, 999999999}
    | {99.9, 99.99, 999.9, 999.99, -8, -9, -77, -88, -97, -98, -99, -998, -999, -9999}
)


def means_unknown(text: str) -> bool:
    """Whether folded text means unknown, as "not_stated" and "don't know / refused" do."""
    if text in _UNKNOWN:
        return True
    parts = [part for part in _BETWEEN_UNKNOWNS.split(text.replace("_", " ")) if part]
    known = [part in _UNKNOWN or _PUNCTUATION.sub("", part) in _BARE_UNKNOWN for part in parts]
    return any(known) and all(k or part == "blank" for k, part in zip(known, parts, strict=True))


def may_mean_unknown(text: str) -> bool:
    """Whether folded text may mean unknown, as "dose unknown" and "not tested" may."""
    text = text.replace("_", " ")
    return bool(_MAY_BE_UNKNOWN.fullmatch(text)) and not _NO_OR_UNKNOWN.fullmatch(text)


_TOTAL = (
    "(grand |sub-?)?(totals?|totale|totaal|totalt|totaux|total général|total geral|total general)"
    "|(ins)?gesamt|итого|всего|всього|усього|разом|ogółem|razem|celkem|összesen|yhteensä|i alt"
    "|ukupno|toplam|σύνολο|jumlah|jumla|tổng( cộng| số)?|รวม|合计|合計|总计"
    "|總計|総計|総数|小计|小計|합계|총계|المجموع|الإجمالي|कुल|মোট"
)
SURE_TOTAL = re.compile(rf"\s*({_TOTAL})\s*:?\s*", re.IGNORECASE)
# These can be real levels (ALL is a leukaemia), so their numbers must also be the others' sum.
LIKELY_TOTAL = re.compile(
    rf"\s*(({_TOTAL}|all|both)\b.*|.* total|sum|summe|overall|combined|ensemble|todos|tous)\s*",
    re.IGNORECASE,
)
