"""Fig. 5 of the robust paper: which distance, features and number of clusters suit solar days."""

from flows.studies.clustering.claims import choices, judge_claims
from flows.studies.clustering.experiments import FIRST_TEST_DAY, by_clusters, extent, score_pairs
from flows.studies.findings import Chart, Setting, Study, Table
from flows.studies.lines import line_chart

__all__ = ["run"]

ASSUMPTIONS = (
    "The paper's 22 years from three Kenyan sites are private. The days here were measured in Golden, "
    "Colorado (NREL PVDAQ system 50) from April 2011, and scaled to 70 MW. Its seasons are far stronger.",
    "The text gives no values for Fig. 5(a), so its ranking is compared, and not its levels.",
    "As in the paper: the best of 5 starts, k-Shape with SBD, medoids with the Euclidean distance, "
    "a chain of order 2, and a band from the 10% to the 90% quantile.",
    "Clearness is sampled at 12 points from dawn to dusk. Raw output is hourly, without the night.",
    "A silhouette is measured in its own distance and features, on a seeded sample of 500 days from before "
    "the test period.",
    "The bands are those of a backtest of the published method, each from the days before it. Skill is the "
    "share of climatology's pinball loss that is saved. The choices are made on the test period itself.",
)


def run(setting: Setting) -> Study:
    scores, period = score_pairs(setting), f"{FIRST_TEST_DAY} to {extent(setting)[1]}"

    def chart(column: str, heading: str, caption: str, unit: str) -> Chart:
        figure = line_chart(by_clusters(scores, column), "Clusters", unit).update_xaxes(dtick=1)
        return Chart(heading, caption, figure)

    return Study(
        title="Clustering solar days",
        paper="Apostolopoulou, De Grève and McCulloch, “Robust Optimisation for Hydroelectric System "
        "Operation under Uncertainty” (2018)",
        findings=judge_claims(scores),
        assumptions=ASSUMPTIONS,
        tables=(
            Table(
                "choices",
                "What each criterion chooses",
                f"All figures are ours. Forecasts are of daylight hours from {period}.",
                choices(scores),
            ),
            Table("scores", "Every pair and number", "The band should hold 80% of outcomes.", scores),
        ),
        charts=(
            chart(
                "silhouette", "Fig. 5(a): silhouettes", "The paper has SBD on clearness on top.", "Silhouette"
            ),
            chart("width_mw", "Width of the band", "The paper finds it narrowest for 4 clusters.", "MW"),
            chart("skill_pct", "Forecast skill", "Against climatology. This compares across distances.", "%"),
        ),
    )
