//! The PC Screen Fonts of the Linux console, versions 1 and 2.

use super::Glyphs;

pub const MAGIC_1: &[u8] = b"\x36\x04";
pub const MAGIC_2: &[u8] = b"\x72\xB5\x4A\x86";

/// For each glyph, the characters that it shows. Sequences, which follow those, are left out.
fn unicode_table(table: &[u8], is_version_1: bool) -> Vec<Vec<char>> {
    if is_version_1 {
        let units: Vec<_> = table
            .as_chunks()
            .0
            .iter()
            .map(|&unit| u16::from_le_bytes(unit))
            .collect();
        let single = |units: &[u16]| {
            units
                .iter()
                .take_while(|&&unit| unit != 0xFFFE)
                .filter_map(|&unit| char::from_u32(unit.into()))
                .collect()
        };
        return units.split(|&unit| unit == 0xFFFF).map(single).collect();
    }
    let single = |entry: &[u8]| {
        entry
            .utf8_chunks()
            .take(1)
            .flat_map(|chunk| chunk.valid().chars())
            .collect()
    };
    table.split(|&byte| byte == 0xFF).map(single).collect()
}

/// A font with no table is taken for ASCII.
pub fn parse(file: &[u8]) -> Option<Glyphs> {
    let is_version_1 = file.starts_with(MAGIC_1);
    let field =
        |index: usize| Some(u32::from_le_bytes(*file.get(4 * index..)?.first_chunk()?) as usize);
    let (start, has_table, count, size, height, width) = match *file {
        [_, _, mode, height, ..] if is_version_1 => (
            4,
            mode & 6 != 0,
            256 << (mode & 1),
            height.into(),
            height.into(),
            8,
        ),
        _ => (
            field(2)?,
            field(3)? & 1 == 1,
            field(4)?,
            field(5)?,
            field(6)?,
            field(7)?,
        ),
    };
    let (bitmaps, table) = file
        .get(start..)?
        .split_at_checked(count.checked_mul(size).filter(|_| size > 0)?)?;
    let table = if has_table {
        unicode_table(table, is_version_1)
    } else {
        ('\0'..='~').map(|code| vec![code]).collect()
    };
    let height = i32::try_from(height).ok()?;
    let mut glyphs = Glyphs::new(height, height - height / 4)?;
    for (bitmap, characters) in bitmaps.chunks(size).zip(table) {
        let mut glyph = glyphs.blank(width.try_into().ok()?)?;
        for (x, y) in glyph.bounds().points() {
            glyph.set(
                x,
                y,
                bitmap.get(y * width.div_ceil(8) + x / 8)? << (x % 8) >= 0x80,
            );
        }
        characters
            .into_iter()
            .try_for_each(|character| glyphs.add(Some(character), glyph.clone()))?;
    }
    Some(glyphs)
}
