"""The claims of the paper of 2018, each judged by one of our tables."""

import pandas as pd

from flows.studies.findings import Finding

SMALL_PRICE_PCT = 2
PAPER_ERROR_MW = 3.82
NO_SPILL_HM3 = 1e-3


def price_rises(table_ii: pd.DataFrame) -> Finding:
    ours, theirs = (
        ", ".join(f"{pct:.3g}" for pct in table_ii[key]) for key in ("price_pct", "paper_price_pct")
    )
    return Finding(
        f"The price of robustness rises with θ, and is small at 40%. We ask for under {SMALL_PRICE_PCT}%.",
        table_ii["price_pct"].is_monotonic_increasing and table_ii["price_pct"].iloc[-1] < SMALL_PRICE_PCT,
        f"From 10 to 40% it is {ours}%. The paper has {theirs}%.",
    )


def price_is_real(replayed: pd.DataFrame) -> Finding:
    """A cost of the band itself would show in any model that holds the band."""
    theirs, exact = (rows for _, rows in replayed.groupby("model", sort=False))
    true_pct = 100 * (1 - theirs["replayed_head_sum_m"].iloc[-1] / theirs["replayed_head_sum_m"].iloc[0])
    widest, best = theirs.iloc[-1], exact.iloc[-1]
    return Finding(
        "That price is what the uncertainty costs the cascade. We ask that the exact model pay half of it.",
        best.price_pct >= widest.price_pct / 2,
        f"At 40% the exact model pays {best.price_pct:z.3f}%, with {best.uncovered_mw:.2f} MW of the band "
        f"uncovered. The robust programme reports {widest.price_pct:.2f}%; by the true heads of its volumes "
        f"it pays {true_pct:.2f}%.",
    )


def is_immune(replayed: pd.DataFrame) -> Finding:
    theirs = replayed.query("model == 'mccormick-robust' and theta_pct > 0")
    return Finding(
        "The robust schedule holds for every sun in the band, without spill.",
        all(theirs["valid"]) and theirs["spill_hm3"].max() < NO_SPILL_HM3,
        f"{theirs['valid'].sum()} of {len(theirs)} schedules pass the replay. They miss their power by "
        f"{theirs['power_error_mw'].min():.1f} to {theirs['power_error_mw'].max():.1f} MW, and spill up to "
        f"{theirs['spill_hm3'].max():.1f} hm³, summed over the plants: a lower head widens the envelope.",
    )


def summer_costs_most(table_iii: pd.DataFrame) -> Finding:
    widest = table_iii.query("theta_pct == 40").set_index("season")
    prices = ", ".join(f"{pct:.2f}% in {season}" for season, pct in widest["price_pct"].items())
    return Finding(
        "Uncertainty costs most in summer.",
        widest["price_pct"].idxmax() == "summer",
        f"At 40% the price is {prices}, on one random day each, so the seed may change the order. "
        f"The paper's own table loses most in {widest['paper_price_pct'].idxmax()}.",
    )


def stochastic_is_bolder(stochastic: pd.DataFrame) -> Finding:
    robust, scenarios = stochastic.iloc[0], stochastic.iloc[1]
    return Finding(
        "Stochastic programming keeps higher heads than the robust programme, at more risk.",
        scenarios.head_sum_m > robust.head_sum_m and scenarios.risk_pct > robust.risk_pct,
        f"It gains {scenarios.head_sum_m - robust.head_sum_m:.4f} m, against the paper's "
        f"{scenarios.paper_head_sum_m - robust.paper_head_sum_m:.2f} m. The sun exceeds its reserve in "
        f"some hour on {scenarios.risk_pct:.1f}% of days, against {robust.risk_pct:z.1f}%.",
    )


def error_is_negligible(errors: pd.DataFrame) -> Finding:
    theirs, exact = errors.iloc[0], errors.iloc[1]
    return Finding(
        f"Over a year, the linearisation misses the total power by {PAPER_ERROR_MW} MW at most.",
        theirs.max_error_mw <= PAPER_ERROR_MW,
        f"Over {theirs.days} days it misses by up to {theirs.max_error_mw:.2f} MW, and by "
        f"{theirs.mean_error_mw:.2f} MW on average. The exact model's most is {exact.max_error_mw:.3f} MW.",
    )
