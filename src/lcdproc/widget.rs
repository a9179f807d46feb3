//! The widgets of a client's screen, as the client sets them.

use super::words::{Refusal, Word, coordinate, integer, keyword, text};
use crate::widgets::Glass;

const WRONG_COUNT: Refusal = "wrong number of arguments";

const ICONS: [(&str, &str); 22] = [
    ("BLOCK_FILLED", "█"),
    ("HEART_OPEN", "♡"),
    ("HEART_FILLED", "♥"),
    ("ARROW_UP", "↑"),
    ("ARROW_DOWN", "↓"),
    ("ARROW_LEFT", "←"),
    ("ARROW_RIGHT", "→"),
    ("CHECKBOX_OFF", "☐"),
    ("CHECKBOX_ON", "☑"),
    ("CHECKBOX_GRAY", "☒"),
    ("SELECTOR_AT_LEFT", ">"),
    ("SELECTOR_AT_RIGHT", "<"),
    ("ELLIPSIS", "_"),
    ("STOP", "[]"),
    ("PAUSE", "||"),
    ("PLAY", "> "),
    ("PLAYR", "< "),
    ("FF", ">>"),
    ("FR", "<<"),
    ("NEXT", ">|"),
    ("PREV", "|<"),
    ("REC", "()"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    String,
    Title,
    HorizontalBar,
    VerticalBar,
    ProgressBar,
    Number,
    Icon,
    Scroller,
    Frame,
}

impl Kind {
    pub fn named(word: &[u8]) -> Result<Self, Refusal> {
        Ok(match keyword(word) {
            "string" => Self::String,
            "title" => Self::Title,
            "hbar" => Self::HorizontalBar,
            "vbar" => Self::VerticalBar,
            "pbar" => Self::ProgressBar,
            "num" => Self::Number,
            "icon" => Self::Icon,
            "scroller" => Self::Scroller,
            "frame" => Self::Frame,
            _ => return Err("invalid widget type"),
        })
    }
}

/// A cell, from 1. A widget at 0 is hidden.
pub type Corner = (usize, usize);

/// Text, and how many cells it takes.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub width: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Swing,
    Loop,
    Rows,
}

/// What a widget has been set to. A speed is ticks a step, or if negative steps a tick.
#[derive(Clone, Debug)]
pub enum Shape {
    Text(Corner, String),
    Title(Line),
    HorizontalBar(Corner, usize),
    VerticalBar(Corner, usize),
    ProgressBar {
        at: Corner,
        width: usize,
        permille: usize,
        labels: [Line; 2],
    },
    Number {
        column: usize,
        digit: usize,
    },
    Scroller {
        from: Corner,
        to: Corner,
        motion: Motion,
        speed: i32,
        line: Line,
    },
    Frame {
        from: Corner,
        to: Corner,
        height: usize,
        speed: i32,
    },
}

#[derive(Debug)]
pub struct Widget {
    pub id: Word,
    pub kind: Kind,
    /// `None` until it has been set.
    pub shape: Option<Shape>,
    /// Those in a frame.
    pub children: Vec<Widget>,
    /// How many frames it is in.
    pub depth: usize,
    /// The size of what it was last set to.
    pub bytes: usize,
}

impl Widget {
    pub fn set(&mut self, values: &[Word], glass: Glass) -> Result<(), Refusal> {
        let corner = |x: &Word, y: &Word| Ok::<_, Refusal>((coordinate(x)?, coordinate(y)?));
        let length = |word: &Word| integer(word).max(0) as usize;
        let line = |word: &[u8]| {
            let text = text(word);
            Line {
                width: glass.width(&text),
                text,
            }
        };
        self.shape = Some(match (self.kind, values) {
            (Kind::String, [x, y, words]) => Shape::Text(corner(x, y)?, text(words)),
            (Kind::Title, [words]) => Shape::Title(line(words)),
            (Kind::HorizontalBar, [x, y, pixels]) => {
                Shape::HorizontalBar(corner(x, y)?, length(pixels))
            }
            (Kind::VerticalBar, [x, y, pixels]) => {
                Shape::VerticalBar(corner(x, y)?, length(pixels))
            }
            (Kind::ProgressBar, [x, y, width, permille, labels @ ..]) => Shape::ProgressBar {
                at: corner(x, y)?,
                width: length(width).min(u16::MAX.into()),
                permille: length(permille).min(1000),
                labels: match labels {
                    [] => [line(b"["), line(b"]")],
                    [left] => [line(left), line(b"")],
                    [left, right] => [line(left), line(right)],
                    _ => return Err(WRONG_COUNT),
                },
            },
            (Kind::Number, [x, digit]) => Shape::Number {
                column: coordinate(x)?,
                digit: coordinate(digit)?,
            },
            (Kind::Icon, [x, y, name]) => {
                let icon = ICONS
                    .iter()
                    .find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()));
                Shape::Text(corner(x, y)?, icon.ok_or("invalid icon name")?.1.into())
            }
            (Kind::Scroller, [left, top, right, bottom, direction, speed, words]) => {
                Shape::Scroller {
                    from: corner(left, top)?,
                    to: corner(right, bottom)?,
                    motion: match direction.first() {
                        Some(b'h') => Motion::Swing,
                        Some(b'm') => Motion::Loop,
                        Some(b'v') => Motion::Rows,
                        _ => return Err("invalid direction"),
                    },
                    speed: integer(speed),
                    line: line(words),
                }
            }
            (Kind::Frame, [left, top, right, bottom, width, height, direction, speed]) => {
                Shape::Frame {
                    from: corner(left, top)?,
                    to: corner(right, bottom)?,
                    height: corner(width, height)?.1,
                    speed: match direction.first() {
                        Some(b'v') => integer(speed),
                        Some(b'h') => 0,
                        _ => return Err("invalid direction"),
                    },
                }
            }
            _ => return Err(WRONG_COUNT),
        });
        self.bytes = values.iter().map(Vec::len).sum();
        Ok(())
    }
}

/// The first widget of this id, in a frame or not.
pub fn find<'a>(widgets: &'a mut [Widget], id: &[u8]) -> Option<&'a mut Widget> {
    widgets.iter_mut().find_map(|widget| {
        if widget.id == id {
            Some(widget)
        } else {
            find(&mut widget.children, id)
        }
    })
}

/// Says whether there was one.
pub fn remove(widgets: &mut Vec<Widget>, id: &[u8]) -> bool {
    let found = (0..widgets.len())
        .find(|&index| widgets[index].id == id || remove(&mut widgets[index].children, id));
    if let Some(index) = found.filter(|&index| widgets[index].id == id) {
        widgets.remove(index);
    }
    found.is_some()
}

/// How many widgets there are, and how many bytes they hold.
pub fn load(widgets: &[Widget]) -> (usize, usize) {
    widgets.iter().fold((0, 0), |(count, bytes), widget| {
        let (inner_count, inner_bytes) = load(&widget.children);
        (
            count + 1 + inner_count,
            bytes + widget.id.len() + widget.bytes + inner_bytes,
        )
    })
}
