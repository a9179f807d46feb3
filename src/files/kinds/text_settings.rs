//! `cursor`, `wrap`, `scroll` and `scroll_step_ms`.

use crate::files::file::Node;
use crate::files::forms::Setting;
use crate::format::pen::Flow;
use crate::format::value;
use crate::model::name_of;
use crate::scene::ScreenId;
use crate::screen::CursorStyle;
use std::time::Duration;

const MAX_SCROLL_STEP_MS: u32 = 3_600_000;

pub fn cursor(screen: ScreenId) -> Node {
    Setting::new(
        |text, display| value::cursor(text, display.profile().size),
        move |values, display, now| {
            display.scene.change(screen, now, |screen| {
                screen.canvas.change(now, |canvas| {
                    let cursor = &mut canvas.frame.cursor;
                    for (position, style) in values {
                        (cursor.position, cursor.style) = (
                            position.unwrap_or(cursor.position),
                            style.unwrap_or(cursor.style),
                        );
                    }
                });
            })
        },
    )
    .showing(move |display| {
        let cursor = display.scene.screen(screen)?.canvas.composed().frame.cursor;
        let (at, style) = (
            cursor.position.within(display.profile().size),
            name_of(&CursorStyle::NAMES, &cursor.style),
        );
        Ok(Some(format!("{} {} {style}", at.column + 1, at.row + 1)))
    })
    .ending_in(&[" 1"])
    .on(screen)
    .into_node()
}

fn flow_switch(screen: ScreenId, switch: fn(&mut Flow) -> &mut bool) -> Node {
    Setting::latest(
        |text, _| value::switch(text),
        move |on, display, now| {
            display.scene.change(screen, now, |screen| {
                *switch(&mut screen.settings.flow) = on
            })
        },
    )
    .showing(move |display| {
        let mut flow = display.scene.screen(screen)?.settings.flow;
        Ok(Some(u8::from(*switch(&mut flow)).to_string()))
    })
    .into_node()
}

pub fn wrap(screen: ScreenId) -> Node {
    flow_switch(screen, |flow| &mut flow.wrap)
}

pub fn scroll(screen: ScreenId) -> Node {
    flow_switch(screen, |flow| &mut flow.scroll)
}

pub fn scroll_step(screen: ScreenId) -> Node {
    Setting::latest(
        |text, _| value::number(text, 0..=MAX_SCROLL_STEP_MS),
        move |step, display, now| {
            display.scene.change(screen, now, |screen| {
                screen.settings.scroll_step = Duration::from_millis(step.into())
            })
        },
    )
    .showing(move |display| {
        Ok(Some(
            display
                .scene
                .screen(screen)?
                .settings
                .scroll_step
                .as_millis()
                .to_string(),
        ))
    })
    .into_node()
}
