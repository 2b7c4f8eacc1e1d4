//! Numbers in text. A bound is rounded outward, so what is printed is as true as what was proven.

/// The shortest digits that give back the same double.
pub(crate) fn exact(value: f64) -> String {
    let digits = format!("{value:?}");
    digits.strip_suffix(".0").unwrap_or(&digits).to_owned()
}

/// `value` to this many significant digits, and no greater than it.
pub(crate) fn down(value: f64, digits: usize) -> String {
    directed(value, digits, value < 0.0)
}

/// `value` to this many significant digits, and no less than it.
pub(crate) fn up(value: f64, digits: usize) -> String {
    directed(value, digits, value > 0.0)
}

pub(crate) fn nearest(value: f64, digits: usize) -> String {
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

pub(crate) fn outward(lower: f64, upper: f64, digits: usize) -> (String, String) {
    (down(lower, digits), up(upper, digits))
}

/// Enough digits to show how far the bounds agree.
pub(crate) fn telling_digits(lower: f64, upper: f64) -> usize {
    let agreeing = (lower.abs().max(upper.abs()) / (upper - lower)).log10();
    if agreeing.is_nan() { 8 } else { (agreeing + 4.0).clamp(6.0, 17.0) as usize }
}

pub(crate) fn gap(lower: f64, upper: f64) -> String {
    match upper - lower {
        _ if upper == lower && upper.is_finite() => "0".into(),
        gap if gap.is_finite() => up(gap.next_up(), 2),
        _ => "-".into(),
    }
}

fn directed(value: f64, digits: usize, is_away_from_zero: bool) -> String {
    if value == 0.0 || !value.is_finite() {
        return exact(value + 0.0);
    }
    // No double comes within 60 digits of a short decimal without being equal to it.
    let long = format!("{:.60e}", value.abs());
    let (mantissa, exponent) = long.split_once('e').unwrap_or((&long, "0"));
    let all = mantissa.replace('.', "");
    let (kept, dropped) = all.split_at(digits);
    let is_cut = dropped.bytes().any(|digit| digit != b'0');
    let rounded = (kept.parse::<u64>().unwrap_or(0) + u64::from(is_cut && is_away_from_zero)).to_string();
    let exponent = exponent.parse::<i32>().unwrap_or(0) + (rounded.len() - digits) as i32;
    format!("{}{}", if value < 0.0 { "-" } else { "" }, place_point(rounded.trim_end_matches('0'), exponent))
}

/// The number whose first digit has the place value 10^`exponent`.
fn place_point(digits: &str, exponent: i32) -> String {
    let with_point = |(whole, fraction): (&str, &str)| {
        if fraction.is_empty() { whole.into() } else { format!("{whole}.{fraction}") }
    };
    match exponent {
        -4..0 => format!("0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        0..9 => with_point(format!("{digits:0<0$}", exponent as usize + 1).split_at(exponent as usize + 1)),
        _ => format!("{}e{exponent}", with_point(digits.split_at(1))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_round_outward() {
        assert_eq!((down(0.1, 8), up(0.1, 8)), ("0.1".into(), "0.10000001".into()));
        assert_eq!((down(0.3, 8), up(0.3, 8)), ("0.29999999".into(), "0.3".into()));
        assert_eq!((down(-2.0 / 3.0, 3), up(-2.0 / 3.0, 3)), ("-0.667".into(), "-0.666".into()));
        assert_eq!(
            (down(0.5, 17), up(1200.0, 3), up(999.5, 3)),
            ("0.5".into(), "1200".into(), "1000".into())
        );
        assert_eq!((up(2.51e-11, 2), down(f64::NEG_INFINITY, 8)), ("2.6e-11".into(), "-inf".into()));
    }
}
