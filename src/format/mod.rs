//! What users write. An `Err(String)` from here is a sentence for the `error` file.

pub mod charlcd;
pub mod digits;
pub mod draw;
pub mod encoding;
pub mod fonts;
#[cfg(test)]
mod fuzz;
pub mod glyph_art;
pub mod image;
pub mod line;
pub mod notice;
pub mod pen;
pub mod terminal;
pub mod text;
pub mod value;
pub mod vcs;
mod viewport;

/// A user's words, quoted and cut short, for an error message.
pub fn quoted(text: &str) -> String {
    const MOST: usize = 40;
    let start: String = text.chars().take(MOST).collect();
    format!(
        "{start:?}{}",
        if start.len() < text.len() { "..." } else { "" }
    )
}
