//! `screen.png`.

use crate::files::file::{File, Node, Traits};
use crate::files::{Display, Result};
use crate::scene::ScreenId;
use crate::screen::Picture;

struct ScreenPicture(ScreenId);

pub fn file(screen: ScreenId) -> Node {
    Node::file(ScreenPicture(screen))
}

impl File for ScreenPicture {
    fn traits(&self) -> Traits {
        Traits::read_only().on(self.0)
    }

    fn content(&self, display: &Display) -> Result<Vec<u8>> {
        let frame = display.scene.screen(self.0)?.canvas.composed().shown();
        Ok(Picture::of_frame(display.profile(), &frame, display.device.is_lit()).png())
    }
}
