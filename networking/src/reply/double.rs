//! Floating-point numbers as text.

/// Formats `value` as C's `%.17g` does: seventeen significant digits, without trailing zeros.
/// Rust's own formatting uses the fewest digits that parse back to the same number, so it prints
/// 0.1 where Redis prints 0.10000000000000001.
pub fn format_double(value: f64) -> String {
    if !value.is_finite() {
        let sign = if value.is_sign_negative() { "-" } else { "" };
        return format!("{sign}{}", if value.is_nan() { "nan" } else { "inf" });
    }
    // Most sorted-set scores are small whole numbers, which Rust and C print alike.
    if value.fract() == 0.0 && value.abs() < 1e15 {
        return value.to_string();
    }
    let scientific = format!("{value:.16e}");
    let (mantissa, exponent) = scientific.split_once('e').expect("the format has an exponent");
    match exponent.parse::<i32>().expect("an exponent is a number") {
        exponent @ -4..17 => trim_zeros(&format!("{value:.0$}", (16 - exponent) as usize)).into(),
        exponent => format!("{}e{exponent:+03}", trim_zeros(mantissa)),
    }
}

fn trim_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn printf(value: f64) -> String {
        let mut buffer = [0u8; 40];
        // SAFETY: the format takes one double, and no more than the buffer's length is written.
        unsafe { libc::snprintf(buffer.as_mut_ptr().cast(), 40, c"%.17g".as_ptr(), value) };
        CStr::from_bytes_until_nul(&buffer).unwrap().to_str().unwrap().to_string()
    }

    #[test]
    fn it_prints_what_printf_prints() {
        let edges = [0.0, 0.1, 1e-4, 1e-5, 1e15, 1e16, 1e17, 5e-324, f64::MAX, f64::INFINITY];
        let spread = (-400..400).map(|step| 1.37_f64.powi(step));
        for value in edges.into_iter().chain(spread).flat_map(|value| [value, -value]) {
            assert_eq!(format_double(value), printf(value));
        }
    }
}
