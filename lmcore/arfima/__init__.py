"""Exact ARFIMA likelihood, fits, forecasts and filled gaps."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from lmcore.arfima.api.fit import arfima_loglik as arfima_loglik
    from lmcore.arfima.api.fit import fit_arfima as fit_arfima
    from lmcore.arfima.api.forecast import fill_gaps as fill_gaps
    from lmcore.arfima.api.forecast import forecast as forecast
    from lmcore.arfima.api.forecast import impulse_response as impulse_response
    from lmcore.arfima.api.truncated import fit_truncated_arfima as fit_truncated_arfima

# Loaded on first use, since other stages need only the autocovariances or the Whittle fit.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "api.fit": ["arfima_loglik", "fit_arfima"],
        "api.forecast": ["fill_gaps", "forecast", "impulse_response"],
        "api.truncated": ["fit_truncated_arfima"],
    },
)
