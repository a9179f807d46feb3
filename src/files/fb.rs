//! The `fb` file.

use super::error::{ErrorKind, Result};
use crate::screen::Canvas;

fn span(offset: u64, length: usize, size: usize) -> std::ops::Range<usize> {
    let start = usize::try_from(offset).map_or(size, |offset| offset.min(size));
    start..(start + length).min(size)
}

/// What the kernel's page cache holds, as far as it came through us.
#[derive(Debug, Default)]
pub struct Framebuffer {
    cached: Vec<u8>,
}

impl Framebuffer {
    fn pixels<'a>(&mut self, screen: &'a mut Canvas) -> &'a mut [u8] {
        let pixels = screen
            .frame
            .pixels
            .as_mut()
            .map_or(&mut [][..], |pixels| pixels.bytes_mut());
        self.cached.resize(pixels.len(), 0);
        pixels
    }

    pub fn read(&mut self, screen: &mut Canvas, offset: u64, length: usize) -> Vec<u8> {
        let pixels = self.pixels(screen);
        let span = span(offset, length, pixels.len());
        self.cached[span.clone()].copy_from_slice(&pixels[span.clone()]);
        pixels[span].to_vec()
    }

    /// Returns how many bytes fit. `through_cache` says that the kernel's copy has them too.
    pub fn write(
        &mut self,
        screen: &mut Canvas,
        offset: u64,
        bytes: &[u8],
        through_cache: bool,
    ) -> Result<usize> {
        let pixels = self.pixels(screen);
        let span = span(offset, bytes.len(), pixels.len());
        if span.is_empty() && !bytes.is_empty() {
            return Err(ErrorKind::NoSpace
                .because(format!("the framebuffer ends after {} bytes", pixels.len())));
        }
        pixels[span.clone()].copy_from_slice(&bytes[..span.len()]);
        if through_cache {
            self.cached[span.clone()].copy_from_slice(&bytes[..span.len()]);
        }
        Ok(span.len())
    }

    /// The kernel writes back a whole page for one store into a mapping. Taking only what differs
    /// from its copy keeps what other files have drawn since. Says whether anything did.
    pub fn write_back(&mut self, screen: &mut Canvas, offset: u64, bytes: &[u8]) -> bool {
        let pixels = self.pixels(screen);
        let mut changed = false;
        for (index, &byte) in span(offset, bytes.len(), pixels.len()).zip(bytes) {
            if std::mem::replace(&mut self.cached[index], byte) != byte {
                (pixels[index], changed) = (byte, true);
            }
        }
        changed
    }
}
