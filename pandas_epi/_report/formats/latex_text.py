"""Plain text for LaTeX: no command of the user's, and no symbol that pdfLaTeX does not know."""

import re
import unicodedata

_ESCAPES = {
    **{character: rf"\{character}" for character in "{}$&#_%"},
    # Braces keep these from joining the command or the character before.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "\xa0": "~",
    **dict.fromkeys("\u2010\u2011", "-"),
    **dict.fromkeys("\u2044\u2215", "/"),
    **dict.fromkeys("\u200b\u2060\ufeff", ""),
}
_MATHS = {
    "\u2212": "-",
    "\u2032": "'",
    "\u2033": "''",
    **dict.fromkeys("\u2264\u2266\u2a7d", r"\leq"),
    **dict.fromkeys("\u2265\u2267\u2a7e", r"\geq"),
    "\u2260": r"\neq",
    "\u2248": r"\approx",
    "\u223c": r"\sim",
    "\u221e": r"\infty",
    "\u221a": r"\surd",
    "\u2206": r"\Delta",
    "\u2211": r"\Sigma",
    "\u22c5": r"\cdot",
    "\u2194": r"\leftrightarrow",
    "\u21d2": r"\Rightarrow",
}
# In the order of the alphabet, which has two small sigmas. LaTeX writes the rest as Latin letters.
_SMALL_GREEK = r"""\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu
\nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"""
_CAPITAL_GREEK = r"""A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T
\Upsilon \Phi X \Psi \Omega"""
_GREEK = {
    **{chr(at): name for at, name in enumerate(_SMALL_GREEK.split(), 0x3B1)},
    **{chr(at): rf"\mathrm{{{name}}}" for at, name in enumerate(_CAPITAL_GREEK.split(), 0x391)},
}
# One or two Greek letters are a symbol. More are a word, which needs a font that has it.
_GREEK_WORD = re.compile("([\u0370-\u03ff]{3,})")
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_SHIFTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_LAST_LATIN = "\u017f"


def escaped(text: str) -> str:
    parts = _GREEK_WORD.split(unicodedata.normalize("NFC", text))
    parts[::2] = ["".join(map(_character, part)) for part in parts[::2]]
    return _LIGATURE.sub(r"\1{}", "".join(parts))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if symbol := _MATHS.get(character) or _GREEK.get(character):
        return f"${symbol}$"
    if character <= _LAST_LATIN:
        return character
    if unicodedata.category(character) == "Zs":
        return r"\,"
    # Unicode says what a subscript, a fraction or a Roman numeral is made of.
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return character
    shift = _SHIFTS.get(unicodedata.decomposition(character).split()[0])
    text = "".join(map(_character, plain))
    return f"{shift}{{{text}}}" if shift else text
