//! Numbers and users' text, as they stand in messages and reports.

/// A number to so many significant digits, without trailing zeros. A whole number is kept whole.
pub fn rounded(value: f64, digits: usize) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        return exact(value);
    }
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if (1e-5..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A user's text as it can stand in a message or a table: on one line, and short.
pub fn excerpt(text: &str) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = chars.by_ref().take(40).collect();
    if chars.next().is_some() { start + "..." } else { start }
}

/// The first few of some lines, as in "line 3, 16, 20, ...".
pub fn some_lines(lines: &[usize]) -> String {
    let mut distinct = lines.chunk_by(PartialEq::eq).map(|same| same[0].to_string());
    let shown: Vec<_> = distinct.by_ref().take(3).collect();
    format!("line {}{}", shown.join(", "), if distinct.next().is_some() { ", ..." } else { "" })
}
