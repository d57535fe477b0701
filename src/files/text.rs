//! Bytes to text.

use std::borrow::Cow;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::note::Note;

/// Decodes a file.
pub fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<Cow<'a, str>> {
    let named = label.map(|label| {
        Encoding::for_label(label.as_bytes())
            .with_context(|| format!("`encoding` {label} is not a known encoding"))
    });
    // Without its mark, UTF-16 shows in the zero half of each Latin letter.
    let start = &bytes[..bytes.len().min(400)];
    let zeros = |first| {
        start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    let encoding = match (Encoding::for_bom(bytes), named.transpose()?) {
        (Some((encoding, _)), _) | (None, Some(encoding)) => encoding,
        _ if zeros(1) => UTF_16LE,
        _ if zeros(0) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            notes.push(Note::new(
                "it is not Unicode, so its text is read as windows-1252 (`encoding` changes that)",
            ));
            WINDOWS_1252
        }
    };
    let mut text = encoding.decode_with_bom_removal(bytes).0;
    let controls = text.chars().take(1000).filter(|c| c.is_control() && !c.is_whitespace()).count();
    ensure!(controls * 20 <= text.len().min(1000), "this is neither text nor an xlsx workbook");
    // DOS ends a file with this.
    if text.ends_with('\x1a') {
        text = text.trim_end_matches('\x1a').to_owned().into();
    }
    Ok(text)
}

/// The ASCII character that a full-width or typographic one stands for.
pub fn plain(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        '\u{2212}' | '\u{2013}' | '\u{2014}' => '-',
        '\u{2019}' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// The lower-case letters and digits of a word, by which it is recognised.
pub fn key(text: &str) -> String {
    text.chars().map(plain).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
