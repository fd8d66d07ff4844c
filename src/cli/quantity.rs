//! Sizes and times as people write them.

use std::time::Duration;

/// A number of bytes, with an optional unit that counts in powers of 1024.
pub fn size(text: &str) -> Result<usize, String> {
    let expected = || "expected a size such as 512K, 64M or 2G".to_owned();
    let (number, unit) = split(text).ok_or_else(expected)?;
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(expected()),
    };
    match number * (1_u64 << shift) as f64 {
        ..1.0 => Err("the size must be at least one byte".into()),
        bytes if bytes >= isize::MAX as f64 => Err("the size is too large".into()),
        bytes => Ok(bytes as usize),
    }
}

/// A length of time, in seconds unless it has a unit.
pub fn duration(text: &str) -> Result<Duration, String> {
    let expected = || "expected a time such as 500ms, 2s, 5m or 1h".to_owned();
    let (number, unit) = split(text).ok_or_else(expected)?;
    let seconds = match unit {
        "ms" => number / 1000.0,
        "" | "s" => number,
        "m" | "min" => number * 60.0,
        "h" => number * 3600.0,
        _ => return Err(expected()),
    };
    match Duration::try_from_secs_f64(seconds) {
        Ok(Duration::ZERO) => Err("the time must be more than zero".into()),
        Ok(duration) => Ok(duration),
        Err(_) => Err("the time is too long".into()),
    }
}

/// A decimal number without a sign, and what follows it.
fn split(text: &str) -> Option<(f64, &str)> {
    let unit = text.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    Some((text[..text.len() - unit.len()].parse().ok()?, unit.trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        for (text, bytes) in [("100", 100), ("4k", 4096), ("1.5M", 3 << 19), ("2 GiB", 2 << 30)] {
            assert_eq!(size(text), Ok(bytes));
        }
        for text in ["", "M", "-1M", "0", "1X", "1.2.3", "inf", "99999999999T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn durations() {
        for (text, milliseconds) in [("2", 2000), ("0.5s", 500), ("250ms", 250), ("2m", 120_000)] {
            assert_eq!(duration(text), Ok(Duration::from_millis(milliseconds)));
        }
        for text in ["", "s", "-1s", "0s", "1d", "nan", "999999999999999999999h"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
