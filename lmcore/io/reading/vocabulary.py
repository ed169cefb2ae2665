"""The words that tables use, in the languages that statistics are most often published in."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


MISSING = _words(
    "na n/a n.a. n.a n/d n.d. nd nan -nan <na> nat null none nil missing ? _ s/d n.v. k.a. "
    "#n/a #na #nv #n/d #n/b #n/a! (na) (n/a) (x) (d) [x] [z] [c] [u] \\n"
) | {"#n/a n/a", "no data", "not available"}

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "janner feber mrz apr maj jun jul augusti sept okt nov desember",
    "jan feb mrt apr mai jun jul aug sep okt nov des",
    "январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
# Climate indices label a three-month mean by its initials; it stands for the middle month.
_SEASONS = {"djfmamjjasondj"[i : i + 3]: i + 1 for i in range(12)}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_TIME_WORDS = {
    "date": "date dates datetime timestamp opentime starttime unixtime datum "
    "fecha sasdate dato yyyymm yyyymmdd yearmonth yearmon ym ymd 日期 日付 年月 年月日 날짜 일자 "
    "시점 дата",
    "time": "time times zeit zeitraum tiempo temps tid uhrzeit 时间",
    "year": "year years decade yr yyyy yy jahr annee ano anno jaar ar rok vuosi 年 年份 年度 년 "
    "연도 년도 год",
    "quarter": "quarter qtr quartal trimestre kwartaal kvartal q",
    "month": "month mon mo mm mn mth monat mois mes mese maand manad seas 月 月份 월 месяц",
    "week": "week wk woche kw semaine semana",
    "day": "day dy dd da tag jour dia giorno dag 日 일 день",
    "dekad": "dekad dekade dek",
    "pentad": "pentad",
    "doy": "doy yday jday dayofyear julian",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute min mi",
    "second": "second sec ss",
    "period": "period periode periodo perioden",
    "counter": "t n i no nr obs index idx row rownames step sample unnamed id",
}
_ROLES = {
    unicodedata.normalize("NFKD", word): role
    for role, words in _TIME_WORDS.items()
    for word in words.split()
}
_QUALIFIERS = _words(
    "observation obs ref reference decimal frac fraction utc gmt local water fiscal calendar "
    "start end ending ended of ad ce trade trading number num unix epoch stamp mess 0 open"
)
_ID_WORDS = _words(
    "id cdid code key sourcekey mnemonic identifier series serie ticker symbol country entity "
    "geo region state station site name variable indicator item currency permno gvkey iso iso3 "
    "location area unique"
)
_NOT_ID_WORDS = _words("flag flags status quality qc qualifier footnote note dataset")
_FLAG_WORDS = _words("q qc qa qn flag flags qflag quality code")
_AGE_WORDS = _words("age ages gasage iceage calage agebp calbp yrbp yearbp kabp kyrbp alter edad")
_SPAN_WORDS = _words("time year years yr yrs cal ka kyr ky")
_DEEP_TIME = _words("ka kyr kyrs kya ky ma myr mya")
_NOT_AGE_WORDS = _words(
    "error err uncertainty unc sd std sigma diff difference delta group ad ce population pop rate "
    "ratio share working"
)
_METADATA = re.compile(
    r"(source|quelle|fuente|units?|einheit|unite|title|titel|notes?|frequency|description|"
    r"exported|generated|created|downloaded|release|updated|last|next|author|comment|transform)\b"
)
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|mean|average|avg|mittel\w*|"
    r"moyenne|media|median|promedio|annual|min|minimum|max|maximum|std|sd|count|m13|q05|合计)\b"
)


def plain(text: str) -> str:
    """Lower case, without accents, and with single spaces in place of punctuation."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", text.lower()).strip()


def month_number(text: str) -> int:
    """1 to 12 for the name of a month, or for ``M01``; otherwise 0."""
    word = plain(text.replace("월", "月"))
    if coded := re.fullmatch(r"m(0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])月份?", word):
        return int(coded[1] or coded[2])
    return _MONTHS.get(word, 0)


def season_number(text: str) -> int:
    return _SEASONS.get(plain(text), 0)


def quarter_number(text: str) -> int:
    """1 to 4 for ``Q1``, ``Qtr 1``, ``1Q`` or ``I``; otherwise 0."""
    word = plain(text)
    coded = re.fullmatch(r"(?:[qtk]|qtr|quarter) ?0?([1-4])|([1-4]) ?[qt]", word)
    return int(coded[1] or coded[2]) if coded else _ROMAN.get(word, 0)


@lru_cache(maxsize=4096)
def time_role(name: str) -> str:
    """What a column of this name says about time: "date", "year", "counter" and so on, or "".

    The whole name must be about time, since "10 year yield" and "time deposits" are data.
    """
    if name == "#":
        return "counter"
    words = plain(re.sub(r"[(\[].*", "", name)).split()
    if words == ["day", "of", "year"]:
        return "doy"
    words = [word for word in words if word not in _QUALIFIERS] or words
    roles = {_ROLES.get(word, "") for word in words}
    if not roles or "" in roles:
        return ""
    return roles.pop() if len(roles) == 1 else "date"


def is_age_name(name: str) -> bool:
    """Whether a column of this name counts back from the present: "Gas age", "cal yr BP"."""
    words = set(re.findall(r"b2k|[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))
    if words & _NOT_AGE_WORDS:
        return False
    before = words & {"bp", "b2k", "ago", "present"} and words & _SPAN_WORDS
    deep = words & _DEEP_TIME and words <= _DEEP_TIME | _SPAN_WORDS | {"bp", "ago"}
    return bool(words & _AGE_WORDS or before or (deep and (words != {"ma"} or name == "Ma")))


def is_depth_name(name: str) -> bool:
    return plain(name).startswith(("depth", "tiefe", "profondeur", "profundidad"))


def is_flag_name(name: str, others: Collection[str]) -> bool:
    """Whether this names a quality flag: alone, or with the name of the column that it is for."""
    words = plain(name).split()
    rest = " ".join(word for word in words if word not in _FLAG_WORDS)
    if rest == " ".join(words):
        return False
    return rest in others or (words != ["q"] and not rest.strip(" 0123456789") and words[0] != "q")


def is_id_name(name: str) -> bool:
    """Whether a column or row of this name tells series apart."""
    words = set(plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split())
    return bool(words & _ID_WORDS) and not words & _NOT_ID_WORDS


def is_metadata_label(text: str) -> bool:
    return text.endswith(":") or bool(_METADATA.match(plain(text)))


def is_summary_label(text: str) -> bool:
    return bool(_SUMMARY.match(plain(text)))
