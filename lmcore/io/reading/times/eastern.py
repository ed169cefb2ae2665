"""Japanese, Chinese and Korean dates, respelt with the common year and ASCII digits."""

import re
import unicodedata

# The year before the first of each era.
_ERAS = {
    "明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018,
    "民國": 1911, "民国": 1911, "m": 1867, "t": 1911, "s": 1925, "h": 1988, "r": 2018,
}  # fmt: skip
_ERA = re.compile(rf"^({'|'.join(_ERAS)})\.? ?(元|\d{{1,3}})(?= ?年|[./]\d\d?[./]\d\d?$)")
# Which cells may need respelling, for Python and for Arrow.
EASTERN = r"[年년]|^[mtshr]\.?\d\d?[./]\d\d?[./]\d\d?$|^(明治|大正|昭和|平成|令和|民國|民国)"
_MARKS = str.maketrans("년월일號号時时시", "年月日日日:::")


def respelt(text: str) -> str:
    """For text in lower case: "令和元年 5月" gives "2019年5月", and "2020년 3분기" "2020q3"."""
    if not re.search(EASTERN, text):
        return text
    text = unicodedata.normalize("NFKC", text).translate(_MARKS)
    text = _ERA.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text)
    text = re.sub(r" *([年月])[度份]? *", r"\1", text)
    text = re.sub(r"日 *(?=\d)", "日 ", text)
    text = re.sub(r": ?(\d\d?)[分분]$|:$", lambda clock: f":{int(clock[1] or 0):02}", text)
    quarter = re.fullmatch(r"(\d{4})年第?([1-4一二三四])(?:/4)? ?(?:季度?|四半期|분기)", text)
    return f"{quarter[1]}q{'1234一二三四'.index(quarter[2]) % 4 + 1}" if quarter else text
