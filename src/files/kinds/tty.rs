//! `tty`. The file is only a link to a pseudo-terminal. This is the screen's side of that.

use crate::files::Display;
use crate::format::terminal::View;
use crate::model::Time;
use crate::scene::{ScreenId, Writer};
use crate::screen::Grid;

impl Display {
    pub fn has_terminal_keys(&self) -> bool {
        self.scene
            .screens()
            .any(|screen| screen.typed.as_ref().is_some_and(|typed| !typed.is_empty()))
    }

    pub fn take_terminal_keys(&mut self, screen: ScreenId, now: Time) -> Vec<String> {
        let typed = self.scene.change(screen, now, |screen| {
            screen.typed.as_mut().map(std::mem::take)
        });
        typed.ok().flatten().unwrap_or_default()
    }

    pub fn grid(&self, screen: ScreenId) -> Option<Grid> {
        Some(
            self.scene
                .screen(screen)
                .ok()?
                .canvas
                .composed()
                .frame
                .grid
                .clone(),
        )
    }

    /// Shows what the terminal has changed since the screen was `before`. Cells that it left
    /// alone stay as they are, so a marquee beside it keeps moving.
    pub fn show_terminal(&mut self, screen: ScreenId, before: &Grid, view: &View, now: Time) {
        let cells = view.grid.positions().zip(view.grid.cells());
        let changes = cells.filter(|&(at, &cell)| view.cleared || before.get(at) != Some(cell));
        _ = self.scene.change(screen, now, |screen| {
            screen.canvas.write(Writer::Terminal, now, |canvas| {
                if view.cleared {
                    canvas.clear();
                }
                canvas.edit(|cells| changes.for_each(|(at, &cell)| cells.put(at, cell)));
                canvas.frame.cursor = view.cursor;
            });
        });
    }
}
