//! The X Window System's Portable Compiled Format.

use super::{Glyphs, character};

pub const MAGIC: &[u8] = b"\x01fcp";

const PROPERTIES: i32 = 1;
const METRICS: i32 = 1 << 2;
const BITMAPS: i32 = 1 << 3;
const ENCODINGS: i32 = 1 << 5;
const ACCELERATORS: [i32; 2] = [1 << 8, 1 << 1];

/// Bits of a table's format.
const BIG_ENDIAN: i32 = 1 << 2;
const HIGH_BIT_FIRST: i32 = 1 << 3;
const COMPRESSED: i32 = 1 << 8;

/// The rest of one table.
struct Table<'a> {
    format: i32,
    bytes: &'a [u8],
}

impl<'a> Table<'a> {
    fn find(file: &'a [u8], kind: i32) -> Option<Self> {
        let mut contents = Self {
            format: 0,
            bytes: file.get(4..)?,
        };
        for _ in 0..contents.long()? {
            let [found, _, _, offset] = [(); 4].map(|()| contents.long());
            if found? == kind {
                let mut table = Self {
                    format: 0,
                    bytes: file.get(usize::try_from(offset?).ok()?..)?,
                };
                table.format = table.long()?;
                return Some(table);
            }
        }
        None
    }

    /// A number's bytes, the highest first.
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes: [u8; N] = self.bytes.split_off(..N)?.try_into().ok()?;
        if self.format & BIG_ENDIAN == 0 {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn long(&mut self) -> Option<i32> {
        self.take().map(i32::from_be_bytes)
    }

    fn short(&mut self) -> Option<u16> {
        self.take().map(u16::from_be_bytes)
    }

    /// The left and right edges, the advance, the ascent and the descent.
    fn metric(&mut self) -> Option<[i32; 5]> {
        let mut metric = [0; 5];
        for number in &mut metric {
            *number = match self.format & COMPRESSED {
                0 => (self.short()? as i16).into(),
                _ => i32::from(self.take::<1>()?[0]) - 0x80,
            };
        }
        if self.format & COMPRESSED == 0 {
            self.short()?;
        }
        Some(metric)
    }
}

fn property<'a>(file: &'a [u8], name: &str) -> Option<&'a str> {
    let mut table = Table::find(file, PROPERTIES)?;
    let count = usize::try_from(table.long()?).ok()?;
    let strings = table
        .bytes
        .get(count.checked_mul(9)?.next_multiple_of(4)..)?
        .get(4..)?;
    let string = |offset: i32| {
        std::ffi::CStr::from_bytes_until_nul(strings.get(usize::try_from(offset).ok()?..)?)
            .ok()?
            .to_str()
            .ok()
    };
    for _ in 0..count {
        let (key, _, value) = (table.long()?, table.take::<1>()?, table.long()?);
        if string(key) == Some(name) {
            return string(value);
        }
    }
    None
}

pub fn parse(file: &[u8]) -> Option<Glyphs> {
    let mut accelerators = ACCELERATORS
        .into_iter()
        .find_map(|kind| Table::find(file, kind))?;
    let (_flags, ascent, descent) = (
        accelerators.take::<8>()?,
        accelerators.long()?,
        accelerators.long()?,
    );
    let mut glyphs = Glyphs::new(ascent.checked_add(descent)?, ascent)?;

    let mut table = Table::find(file, METRICS)?;
    let count = if table.format & COMPRESSED == 0 {
        table.long()?
    } else {
        table.short()?.into()
    };
    let metrics: Vec<_> = (0..count).map(|_| table.metric()).collect::<Option<_>>()?;

    let mut bitmaps = Table::find(file, BITMAPS)?;
    let offsets: Vec<_> = (0..bitmaps.long()?)
        .map(|_| usize::try_from(bitmaps.long()?).ok())
        .collect::<Option<_>>()?;
    let (_sizes, format) = (bitmaps.take::<16>()?, bitmaps.format);
    let is_high_first = format & HIGH_BIT_FIRST != 0;
    // Where the orders of bytes and of bits differ, the bytes of each unit are the other way round.
    let swap = if is_high_first == (format & BIG_ENDIAN != 0) {
        0
    } else {
        (1 << (format >> 4 & 3)) - 1
    };

    let mut encodings = Table::find(file, ENCODINGS)?;
    let [first_column, last_column, first_row, last_row, _default] =
        [(); 5].map(|()| encodings.short().map(u32::from));
    let columns = first_column?..=last_column?;
    let (registry, encoding) = (
        property(file, "CHARSET_REGISTRY"),
        property(file, "CHARSET_ENCODING"),
    );
    for code in (first_row?..=last_row?)
        .flat_map(|row| columns.clone().map(move |column| row << 8 | column))
    {
        let index = usize::from(encodings.short()?);
        let Some(&[left, right, advance, above, below]) =
            metrics.get(index).filter(|_| index != 0xFFFF)
        else {
            continue;
        };
        let (width, rows) = (
            usize::from(u8::try_from(right - left).ok()?),
            bitmaps.bytes.get(*offsets.get(index)?..)?,
        );
        let (stride, mut glyph) = (
            width.div_ceil(8).next_multiple_of(1 << (format & 3)),
            glyphs.blank(advance.max(0))?,
        );
        for (x, y) in (0..usize::from(u8::try_from(above + below).ok()?))
            .flat_map(|y| (0..width).map(move |x| (x, y)))
        {
            let byte = rows.get((y * stride + x / 8) ^ swap)?;
            let is_dark = byte >> if is_high_first { 7 - x % 8 } else { x % 8 } & 1 == 1;
            glyph.plot(
                left + x as i32,
                i32::from(glyphs.ascent) - above + y as i32,
                is_dark,
            );
        }
        glyphs.add(
            character(
                code,
                registry.unwrap_or_default(),
                encoding.unwrap_or_default(),
            ),
            glyph,
        )?;
    }
    Some(glyphs)
}
