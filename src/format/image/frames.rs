//! Where one image ends and the next begins, in a stream of binary PNM, PNG, BMP or JPEG files.

use std::ops::Range;

/// Call [`advance`](Self::advance) whenever the stream has grown, and then drop what it has `spent`.
#[derive(Debug, Default)]
pub struct Frames {
    /// How far into the first image its end has been looked for.
    scanned: usize,
    /// Its length, once it is whole.
    length: Option<usize>,
    /// The rest is one file, which is whole only when it is closed.
    has_given_up: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The last image that has become whole.
    pub newest: Option<Range<usize>>,
    /// How many bytes lie before the image that is now the first.
    pub spent: usize,
    /// Nothing that has been written is waiting for more.
    pub is_whole: bool,
}

/// Of a binary PBM, PGM or PPM.
fn pnm_length(file: &[u8]) -> Option<usize> {
    let (mut at, mut numbers) = (2, [0_usize; 3]);
    for number in &mut numbers[..if file[1] == b'4' { 2 } else { 3 }] {
        // A header is short, so a long run of comments or spaces is not looked through again and again.
        while !file.get(at).filter(|_| at < 4096)?.is_ascii_digit() {
            at += if file[at] == b'#' {
                file[at..]
                    .iter()
                    .take(4096)
                    .position(|&byte| byte == b'\n')?
            } else {
                1
            };
        }
        while let Some(digit) = char::from(*file.get(at).filter(|_| at < 4096)?).to_digit(10) {
            (*number, at) = (number.checked_mul(10)?.checked_add(digit as usize)?, at + 1);
        }
    }
    let [width, height, brightest] = numbers;
    let sample = if brightest > 255 { 2 } else { 1 };
    let row = match file[1] {
        b'4' => width.div_ceil(8),
        b'5' => width.checked_mul(sample)?,
        _ => width.checked_mul(3 * sample)?,
    };
    row.checked_mul(height)?.checked_add(at + 1)
}

impl Frames {
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }

    fn png_length(&mut self, file: &[u8]) -> Option<usize> {
        self.scanned = self.scanned.max(8);
        loop {
            let (length, rest) = file.get(self.scanned..)?.split_first_chunk()?;
            let end = (u32::from_be_bytes(*length) as usize).checked_add(self.scanned + 12)?;
            if rest.get(..4)? == b"IEND" {
                return Some(end);
            }
            self.scanned = end;
        }
    }

    fn jpeg_length(&mut self, file: &[u8]) -> Option<usize> {
        loop {
            self.scanned += match *file.get(self.scanned..)? {
                [0xFF, 0xD9, ..] => return Some(self.scanned + 2),
                [0xFF, 0 | 1 | 0xD0..=0xD8 | 0xFF, ..] | [0..=0xFE, ..] => 1,
                // A camera's file can go on with other pictures, such as a depth map, that are not frames.
                [0xFF, 0xE2, _, _, b'M', b'P', b'F', ..] => {
                    self.give_up();
                    return None;
                }
                [0xFF, _, high, low, _, _, _, ..] => {
                    2 + usize::from(u16::from_be_bytes([high, low]))
                }
                _ => return None,
            };
        }
    }

    fn first_length(&mut self, file: &[u8]) -> Option<usize> {
        let length = match *file {
            [b'P', b'4'..=b'6', ..] => pnm_length(file),
            [0x89, b'P', ..] => self.png_length(file),
            [0xFF, 0xD8, ..] => self.jpeg_length(file),
            [b'B', b'M', a, b, c, d, ..] => {
                Some(u32::from_le_bytes([a, b, c, d]) as usize).filter(|&length| {
                    // Some programs write a wrong size, so it counts only if the file does end there.
                    length > 26
                        && matches!(file.get(length..), Some([] | [b'B'] | [b'B', b'M', ..]))
                })
            }
            _ => None,
        };
        length.filter(|&length| length <= file.len())
    }

    /// What follows a whole image and starts no other is ignored.
    pub fn advance(&mut self, stream: &[u8]) -> Progress {
        let mut progress = Progress::default();
        while !self.has_given_up {
            let file = &stream[progress.spent..];
            let Some(length) = self.length.or_else(|| self.first_length(file)) else {
                break;
            };
            if self.length.replace(length).is_none() {
                progress.newest = Some(progress.spent..progress.spent + length);
            }
            let next = length
                + file[length..]
                    .iter()
                    .take(16)
                    .take_while(|byte| byte.is_ascii_whitespace())
                    .count();
            if !matches!(
                file[next..],
                [b'P', b'4'..=b'6', ..] | [0x89, b'P', ..] | [0xFF, 0xD8, ..] | [b'B', b'M', ..]
            ) {
                progress.is_whole = true;
                break;
            }
            (progress.spent, *self) = (progress.spent + next, Self::default());
        }
        progress
    }
}
