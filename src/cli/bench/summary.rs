//! The results, in the form that `--json` prints.

use serde::Serialize;

use super::Variant;
use super::measure::Samples;
use super::statistics::Sorted;

/// Where code happens to lie in memory moves times by about this much, however often they are measured.
const LEAST_DIFFERENCE: f64 = 0.02;

#[derive(Serialize)]
pub struct Summary {
    pub file: String,
    pub arguments: Vec<String>,
    /// How often each variant was timed.
    pub runs: usize,
    /// The guarantees whose keeping leaves the machine code as it is.
    pub unchanged: Vec<&'static str>,
    /// The erased variant comes first, and that with all kept last.
    pub variants: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub name: &'static str,
    pub median_ms: f64,
    pub quartiles_ms: [f64; 2],
    /// Its median divided by the erased variant's.
    pub ratio: f64,
    /// A 95% interval for the ratio of two runs in one round, which a drift in the machine's speed does not widen.
    pub ratio_interval: Option<[f64; 2]>,
    pub verdict: Verdict,
    pub gc_allocated_bytes: u64,
    pub manual_allocs: u64,
    pub code_bytes: usize,
    pub checks: usize,
    /// How many more checks it has than the erased variant.
    pub checks_erased: usize,
    pub times_ms: Vec<f64>,
}

/// How a variant's time compares with the erased variant's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Baseline,
    SameCode,
    TooFewRuns,
    WithinNoise,
    Slower,
    Faster,
}

impl Summary {
    pub(super) fn new(
        file: String,
        arguments: &[&str],
        unchanged: Vec<&'static str>,
        variants: &[Variant],
        samples: &[Samples],
    ) -> Self {
        let erased = (&variants[0], &samples[0]);
        let rows = variants.iter().zip(samples).map(|own| Row::new(own, erased)).collect();
        let arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
        Self { file, arguments, runs: samples[0].milliseconds.len(), unchanged, variants: rows }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every field has a form in JSON") + "\n"
    }

    /// The file and its arguments.
    pub fn title(&self) -> String {
        [&self.file].into_iter().chain(&self.arguments).map(String::as_str).collect::<Vec<_>>().join(" ")
    }

    /// The answer in one sentence.
    pub fn conclusion(&self) -> String {
        let all = self.variants.last().expect("one variant keeps all");
        let checks = format!("{} check{}", all.checks_erased, if all.checks_erased == 1 { "" } else { "s" });
        let effect = match all.verdict {
            Verdict::Baseline | Verdict::SameCode => {
                return "Keeping the guarantees changes no code: this program has nothing to erase.".into();
            }
            Verdict::TooFewRuns => "six runs are needed to tell what that saves".into(),
            Verdict::WithinNoise => "the difference in time is within noise".into(),
            Verdict::Slower => format!("with all kept the program takes {:.2}× as long", all.ratio),
            Verdict::Faster => format!("even so, with all kept the program takes only {:.2}× as long", all.ratio),
        };
        format!("The types erase {checks}; {effect}.")
    }
}

impl Row {
    fn new((variant, samples): (&Variant, &Samples), (erased, baseline): (&Variant, &Samples)) -> Self {
        let times = Sorted::new(samples.milliseconds.iter().copied());
        let ratios = Sorted::new(samples.milliseconds.iter().zip(&baseline.milliseconds).map(|(own, base)| own / base));
        let ratio = times.median() / Sorted::new(baseline.milliseconds.iter().copied()).median();
        let ratio_interval = ratios.median_interval();
        let verdict = match variant.differs {
            true => Verdict::of(ratio, ratio_interval),
            false if variant.name == erased.name => Verdict::Baseline,
            false => Verdict::SameCode,
        };
        Self {
            name: variant.name,
            median_ms: times.median(),
            quartiles_ms: [times.quantile(0.25), times.quantile(0.75)],
            ratio,
            ratio_interval,
            verdict,
            gc_allocated_bytes: samples.statistics.allocated_bytes,
            manual_allocs: samples.statistics.manual_allocations,
            code_bytes: variant.footprint.code_bytes,
            checks: variant.footprint.checks,
            checks_erased: variant.footprint.checks.saturating_sub(erased.footprint.checks),
            times_ms: samples.milliseconds.clone(),
        }
    }

    pub fn label(&self) -> String {
        if self.verdict == Verdict::Baseline { self.name.into() } else { format!("{} kept", self.name) }
    }

    /// The ratio, and what to make of it.
    pub fn comparison(&self) -> String {
        let remark = match self.verdict {
            Verdict::Baseline => "",
            Verdict::SameCode => " same code",
            Verdict::TooFewRuns => " too few runs",
            Verdict::WithinNoise => " within noise",
            Verdict::Slower => " slower",
            Verdict::Faster => " faster",
        };
        format!("{:.2}×{remark}", self.ratio)
    }
}

impl Verdict {
    fn of(ratio: f64, interval: Option<[f64; 2]>) -> Self {
        match interval {
            None => Self::TooFewRuns,
            Some([low, _]) if low > 1.0 && ratio > 1.0 + LEAST_DIFFERENCE => Self::Slower,
            Some([_, high]) if high < 1.0 && ratio < 1.0 - LEAST_DIFFERENCE => Self::Faster,
            Some(_) => Self::WithinNoise,
        }
    }
}

/// A time to about three digits, in the unit that suits it.
pub fn time(milliseconds: f64) -> String {
    let (value, unit) = match milliseconds {
        ..1.0 => (milliseconds * 1000.0, "µs"),
        ..1000.0 => (milliseconds, "ms"),
        _ => (milliseconds / 1000.0, "s"),
    };
    format!("{value:.*} {unit}", usize::from(value < 10.0) + usize::from(value < 100.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_must_be_both_certain_and_large_enough() {
        assert_eq!(Verdict::of(1.3, Some([1.1, 1.4])), Verdict::Slower);
        assert_eq!(Verdict::of(0.9, Some([0.8, 0.95])), Verdict::Faster);
        assert_eq!(Verdict::of(1.3, Some([0.99, 1.4])), Verdict::WithinNoise);
        assert_eq!(Verdict::of(1.01, Some([1.005, 1.015])), Verdict::WithinNoise);
        assert_eq!(Verdict::of(3.0, None), Verdict::TooFewRuns);
    }
}
