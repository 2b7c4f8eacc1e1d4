//! From bytes as people save them to text with plain line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Fault, Result};
use crate::limits::MAX_BYTES;

pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.len() > MAX_BYTES {
        return Err(Fault::of_file("the file is over the limit of 16 MiB"));
    }
    let zeros = |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match (zeros(0), zeros(1)) {
        // Most of a model is ASCII, whose every other byte in UTF-16 is zero.
        (even, odd) if odd > bytes.len() / 8 && odd > even => (UTF_16LE, 0),
        (even, _) if even > bytes.len() / 8 => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = match std::str::from_utf8(&bytes[mark..]) {
        Ok(text) if encoding == UTF_8 => text.into(),
        _ => encoding.decode_without_bom_handling(&bytes[mark..]).0,
    };
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err(Fault::of_file("this is not a text file").help("save it as plain text in UTF-8"));
    }
    if text.is_ascii() && !text.contains('\r') {
        return Ok(text.into());
    }
    Ok(text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}
