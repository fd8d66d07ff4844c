//! Statistics that assume nothing about how times are distributed, and that outliers hardly move.

/// Values in ascending order, at least one.
pub struct Sorted(Vec<f64>);

impl Sorted {
    pub fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    /// The value below which `fraction` of them lie, interpolated.
    pub fn quantile(&self, fraction: f64) -> f64 {
        let position = fraction * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[position.floor() as usize], self.0[position.ceil() as usize]);
        below + (above - below) * position.fract()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// An interval that holds the true median with at least 95% confidence, by the sign test. Fewer than six values
    /// give none.
    pub fn median_interval(&self) -> Option<[f64; 2]> {
        let count = self.0.len();
        // The logarithm of the chance that exactly `outside` values lie below the median, which would underflow.
        let mut logarithm = count as f64 * 0.5_f64.ln();
        let (mut outside, mut tail) = (0, logarithm.exp());
        while tail <= 0.025 {
            logarithm += ((count - outside) as f64 / (outside + 1) as f64).ln();
            (outside, tail) = (outside + 1, tail + logarithm.exp());
        }
        (outside > 0).then(|| [self.0[outside - 1], self.0[count - outside]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(count: u32) -> Sorted {
        Sorted::new((1..=count).rev().map(f64::from))
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!([ranks(1).median(), ranks(4).median(), ranks(5).quantile(0.25)], [1.0, 2.5, 2.0]);
    }

    #[test]
    fn intervals_have_the_ranks_of_the_binomial_distribution() {
        let intervals = [5, 6, 10, 20, 100].map(|count| ranks(count).median_interval());
        assert_eq!(intervals, [None, Some([1.0, 6.0]), Some([2.0, 9.0]), Some([6.0, 15.0]), Some([40.0, 61.0])]);
        assert!(ranks(10_000).median_interval().is_some_and(|[low, high]| low > 4890.0 && high < 5110.0));
    }
}
