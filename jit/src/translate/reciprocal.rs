//! Division of a number that is not negative by a constant, as in "Division by Invariant Integers using Multiplication".
//!
//! Cranelift must allow for all 64 bits, and so often needs a factor of 65 and three more instructions in series.

/// The quotient is the high word of the product with `factor`, shifted right.
#[derive(Clone, Copy)]
pub struct Reciprocal {
    pub factor: i64,
    pub shift: i64,
}

/// The reciprocal of a positive divisor, unless a shift will do.
pub fn reciprocal(divisor: i64) -> Option<Reciprocal> {
    let divisor = u128::try_from(divisor).ok().filter(|&divisor| divisor > 0 && !divisor.is_power_of_two())?;
    let shift = divisor.ilog2();
    let factor = (1u128 << (64 + shift)).div_ceil(divisor);
    Some(Reciprocal { factor: (factor as u64).cast_signed(), shift: shift.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_exact_around_the_first_and_the_last_multiples() {
        let near_powers = (2..63).flat_map(|bits| [(1 << bits) - 1, (1 << bits) + 1]);
        for divisor in (3..2000).chain(near_powers).chain([1_000_000_007, i64::MAX]) {
            let Some(Reciprocal { factor, shift }) = reciprocal(divisor) else {
                assert_eq!(divisor.count_ones(), 1);
                continue;
            };
            let last = i64::MAX / divisor * divisor;
            for x in [0, divisor - 1, divisor, last - 1, last, i64::MAX] {
                let product = x as u128 * u128::from(factor.cast_unsigned());
                assert_eq!((product >> (64 + shift)) as i64, x / divisor, "{x} / {divisor}");
            }
        }
    }
}
