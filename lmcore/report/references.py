"""The works that a methods section can cite, as text and as BibTeX."""

from dataclasses import dataclass

from lmcore.report.text import listed


@dataclass(frozen=True)
class Reference:
    """``authors`` are as BibTeX has them. Braces in the ``title`` keep its capitals."""

    authors: str
    year: int
    title: str
    journal: str
    volume: int
    pages: str

    @property
    def who(self) -> str:
        names = [author.partition(",")[0] for author in self.authors.split(" and ")]
        return f"{names[0]} et al." if len(names) > 3 else listed(names)

    @property
    def plain_title(self) -> str:
        return self.title.replace("{", "").replace("}", "")

    def bibtex(self, key: str) -> str:
        fields = {
            "author": self.authors,
            "title": self.title,
            "journal": self.journal.replace("&", r"\&"),
            "year": self.year,
            "volume": self.volume,
            "pages": self.pages.replace("–", "--"),
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        return f"@article{{{key},\n{lines}}}\n"


_ANNALS = "The Annals of Statistics"
_JOE = "Journal of Econometrics"
_JTSA = "Journal of Time Series Analysis"

REFERENCES = {
    "chan1998": Reference(
        "Chan, N. H. and Palma, W.", 1998, "State space modeling of long-memory processes",
        _ANNALS, 26, "719–740",
    ),
    "diebold1995": Reference(
        "Diebold, F. X. and Mariano, R. S.", 1995, "Comparing predictive accuracy",
        "Journal of Business and Economic Statistics", 13, "253–263",
    ),
    "ling2003": Reference(
        "Ling, S.", 2003, "Adaptive estimators and tests of stationary and nonstationary short- "
        "and long-memory {ARFIMA}–{GARCH} models",
        "Journal of the American Statistical Association", 98, "955–967",
    ),
    "peng1994": Reference(
        "Peng, C.-K. and Buldyrev, S. V. and Havlin, S. and Simons, M. and Stanley, H. E. and "
        "Goldberger, A. L.", 1994, "Mosaic organization of {DNA} nucleotides",
        "Physical Review E", 49, "1685–1689",
    ),
    "abry1998": Reference(
        "Abry, P. and Veitch, D.", 1998, "Wavelet analysis of long-range-dependent traffic",
        "IEEE Transactions on Information Theory", 44, "2–15",
    ),
    "hurst1951": Reference(
        "Hurst, H. E.", 1951, "Long-term storage capacity of reservoirs",
        "Transactions of the American Society of Civil Engineers", 116, "770–799",
    ),
    "andrews2004": Reference(
        "Andrews, D. W. K. and Sun, Y.", 2004,
        "Adaptive local polynomial {Whittle} estimation of long-range dependence",
        "Econometrica", 72, "569–614",
    ),
    "benjamini1995": Reference(
        "Benjamini, Y. and Hochberg, Y.", 1995,
        "Controlling the false discovery rate: a practical and powerful approach to multiple "
        "testing",
        "Journal of the Royal Statistical Society, Series B", 57, "289–300",
    ),
    "engle1987": Reference(
        "Engle, R. F. and Granger, C. W. J.", 1987,
        "Co-integration and error correction: representation, estimation, and testing",
        "Econometrica", 55, "251–276",
    ),
    "geweke1983": Reference(
        "Geweke, J. and Porter-Hudak, S.", 1983,
        "The estimation and application of long memory time series models", _JTSA, 4, "221–238",
    ),
    "granger1980": Reference(
        "Granger, C. W. J. and Joyeux, R.", 1980,
        "An introduction to long-memory time series models and fractional differencing",
        _JTSA, 1, "15–29",
    ),
    "gray1989": Reference(
        "Gray, H. L. and Zhang, N.-F. and Woodward, W. A.", 1989,
        "On generalized fractional processes", _JTSA, 10, "233–257",
    ),
    "hidalgo2005": Reference(
        "Hidalgo, J.", 2005,
        "Semiparametric estimation for stationary processes whose spectra have an unknown pole",
        _ANNALS, 33, "1843–1889",
    ),
    "hosking1981": Reference(
        "Hosking, J. R. M.", 1981, "Fractional differencing", "Biometrika", 68, "165–176",
    ),
    "hou2014": Reference(
        "Hou, J. and Perron, P.", 2014,
        "Modified local {Whittle} estimator for long memory processes in the presence of low "
        "frequency (and other) contaminations",
        _JOE, 182, "309–328",
    ),
    "hurvich2000": Reference(
        "Hurvich, C. M. and Chen, W. W.", 2000,
        "An efficient taper for potentially overdifferenced long-memory time series",
        _JTSA, 21, "155–180",
    ),
    "hurvich2005": Reference(
        "Hurvich, C. M. and Moulines, E. and Soulier, P.", 2005,
        "Estimating long memory in volatility", "Econometrica", 73, "1283–1328",
    ),
    "jarque1987": Reference(
        "Jarque, C. M. and Bera, A. K.", 1987,
        "A test for normality of observations and regression residuals",
        "International Statistical Review", 55, "163–172",
    ),
    "johansen1991": Reference(
        "Johansen, S.", 1991,
        "Estimation and hypothesis testing of cointegration vectors in {Gaussian} vector "
        "autoregressive models",
        "Econometrica", 59, "1551–1580",
    ),
    "johansen2012": Reference(
        "Johansen, S. and Nielsen, M. Ø.", 2012,
        "Likelihood inference for a fractionally cointegrated vector autoregressive model",
        "Econometrica", 80, "2667–2732",
    ),
    "kwiatkowski1992": Reference(
        "Kwiatkowski, D. and Phillips, P. C. B. and Schmidt, P. and Shin, Y.", 1992,
        "Testing the null hypothesis of stationarity against the alternative of a unit root",
        _JOE, 54, "159–178",
    ),
    "bollerslev1986": Reference(
        "Bollerslev, T.", 1986, "Generalized autoregressive conditional heteroskedasticity",
        _JOE, 31, "307–327",
    ),
    "ljung1978": Reference(
        "Ljung, G. M. and Box, G. E. P.", 1978,
        "On a measure of lack of fit in time series models", "Biometrika", 65, "297–303",
    ),
    "mcleod1983": Reference(
        "McLeod, A. I. and Li, W. K.", 1983,
        "Diagnostic checking {ARMA} time series models using squared-residual autocorrelations",
        _JTSA, 4, "269–273",
    ),
    "qu2011": Reference(
        "Qu, Z.", 2011, "A test against spurious long memory",
        "Journal of Business & Economic Statistics", 29, "423–438",
    ),
    "robinson1995": Reference(
        "Robinson, P. M.", 1995, "Gaussian semiparametric estimation of long range dependence",
        _ANNALS, 23, "1630–1661",
    ),
    "robinson2002": Reference(
        "Robinson, P. M. and Yajima, Y.", 2002,
        "Determination of cointegrating rank in fractional systems", _JOE, 106, "217–241",
    ),
    "robinson2005": Reference(
        "Robinson, P. M.", 2005,
        "Efficiency improvements in inference on stationary and nonstationary fractional time "
        "series",
        _ANNALS, 33, "1800–1842",
    ),
    "robinson2008": Reference(
        "Robinson, P. M.", 2008, "Multiple local {Whittle} estimation in stationary systems",
        _ANNALS, 36, "2508–2530",
    ),
    "said1984": Reference(
        "Said, S. E. and Dickey, D. A.", 1984,
        "Testing for unit roots in autoregressive-moving average models of unknown order",
        "Biometrika", 71, "599–607",
    ),
    "schwarz1978": Reference(
        "Schwarz, G.", 1978, "Estimating the dimension of a model", _ANNALS, 6, "461–464",
    ),
    "shimotsu2005": Reference(
        "Shimotsu, K. and Phillips, P. C. B.", 2005,
        "Exact local {Whittle} estimation of fractional integration", _ANNALS, 33, "1890–1933",
    ),
    "shimotsu2010": Reference(
        "Shimotsu, K.", 2010,
        "Exact local {Whittle} estimation of fractional integration with unknown mean and time "
        "trend",
        "Econometric Theory", 26, "501–540",
    ),
}  # fmt: skip
