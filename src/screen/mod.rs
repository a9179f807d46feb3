//! The wanted state: what the glass should show, and how the module should be set.

mod bitmap;
pub mod blocks;
mod charset;
pub mod font;
mod frame;
mod glyph;
mod grid;
mod marquee;
mod picture;
mod settings;

pub use bitmap::{Bitmap, Rect};
pub use charset::{Charset, Form};
pub use frame::{Canvas, Cursor, CursorStyle, Frame, Overlay, OverlayContent, StoredBitmap};
pub use glyph::{Glyph, SLOTS, Slot};
pub use grid::{Cell, Grid, Position};
pub use marquee::Marquee;
pub use picture::Picture;
pub use settings::{Backlight, KeyMode, OutputChange, Settings, Stored, StoredKey, Wanted};
