//! Bytes to text. However an editor saved a file, the rest of the compiler sees one form of it.

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// Bytes that are not Unicode text. No legacy code page is guessed at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Undecodable {
    /// The text up to the fault, normalised.
    pub before: String,
    pub message: String,
}

/// Decodes UTF-8, UTF-16 or UTF-32, and [`normalise`]s the text.
pub fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    // With no byte-order mark, the zero bytes of a first character in ASCII tell the encoding.
    let decoded = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    };
    match decoded {
        Ok(text) => Ok(normalise(&text)),
        Err(fault) => Err(Undecodable {
            before: normalise(&fault.before),
            ..fault
        }),
    }
}

/// Drops a byte-order mark and an end-of-file mark, ends lines with line feeds, and composes
/// accents, so that names which look the same are the same.
pub fn normalise(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let text = match text.contains('\r') {
        true => (text.replace("\r\r\n", "\n").replace("\r\n", "\n")).replace('\r', "\n"),
        false => text.to_owned(),
    };
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        return text;
    }
    text.nfc().collect()
}

fn utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    let valid = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.to_owned()),
        Err(fault) => fault.valid_up_to(),
    };
    let (before, byte) = (
        String::from_utf8_lossy(&bytes[..valid]).into(),
        bytes[valid],
    );
    Err(Undecodable {
        before,
        message: format!(
            "the byte 0x{byte:02X} is not UTF-8: \
                 this file is in a legacy encoding such as Windows-1252, or is not text"
        ),
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    collect("UTF-16", characters.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Undecodable> {
    let (units, rest) = bytes.as_chunks();
    let characters = units.iter().copied().map(unit).map(char::from_u32);
    collect("UTF-32", characters, rest)
}

fn collect(
    encoding: &str,
    characters: impl Iterator<Item = Option<char>>,
    left_over: &[u8],
) -> Result<String, Undecodable> {
    let mut before = String::new();
    for character in characters.chain(left_over.first().map(|_| None)) {
        let Some(character) = character else {
            let message = format!("this file starts as {encoding}, but is damaged here");
            return Err(Undecodable { before, message });
        };
        before.push(character);
    }
    Ok(before)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "-- é\ntheorem t : 0 ≠ 1 := refl\n";

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let points = || text.chars().map(u32::from);
            let encodings: [Vec<u8>; 5] = [
                text.clone().into_bytes(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                points().flat_map(u32::to_le_bytes).collect(),
                points().flat_map(u32::to_be_bytes).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
            }
        }
    }

    #[test]
    fn line_ends_and_accents_take_one_form() {
        assert_eq!(normalise(&TEXT.replace('\n', "\r\n")), TEXT);
        assert_eq!(normalise(&TEXT.replace('\n', "\r")), TEXT);
        assert_eq!(normalise(&TEXT.nfd().collect::<String>()), TEXT);
    }

    #[test]
    fn other_bytes_are_refused_where_they_are() {
        let latin = decode(b"a\r\nb\xe9c").unwrap_err();
        assert_eq!(latin.before, "a\nb");
        assert!(latin.message.contains("0xE9"));
        assert_eq!(decode(b"\xff\xfea\0\0\xd8b\0").unwrap_err().before, "a");
        assert_eq!(decode(b"\xff\xfea\0b").unwrap_err().before, "a");
    }
}
