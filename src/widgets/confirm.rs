//! Yes or no.

use super::{Key, View, Widget};
use crate::model::Time;

#[derive(Clone, Debug)]
pub struct Confirm {
    pub is_yes: bool,
}

impl Widget for Confirm {
    fn handle_key(&mut self, key: Key, _: Time) -> bool {
        self.is_yes ^= matches!(key, Key::Up | Key::Down | Key::Left | Key::Right);
        key == Key::Enter
    }

    fn draw(&self, view: &mut View, top: usize) {
        let size = view.glass.size;
        let (row, is_roomy) = ((top + 1).min(size.rows - 1), size.columns >= 12);
        let no = size.columns.saturating_sub(if is_roomy { 10 } else { 8 }) / 2;
        let yes = no + if is_roomy { 6 } else { 4 };
        view.put(row, no + 1, "No");
        view.put(row, yes + 1, "Yes");
        view.choose(
            row,
            if self.is_yes {
                yes..yes + 4
            } else {
                no..no + 3
            },
        );
    }

    fn rows(&self) -> usize {
        1
    }
}
