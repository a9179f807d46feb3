//! The files that work like sysfs attributes.

use super::display::Display;
use super::error::Result;
use super::memory::Memory;
use super::tree::Setting;
use crate::format::value::{self, Light};
use crate::model::{Profile, Time, by_name, name_of};
use crate::protocol::DEBOUNCE_STEP;
use crate::screen::{Backlight, CursorStyle, KeyMode, Settings, Stored, StoredKey};
use std::time::Duration;

/// The manuals' power-up values.
const CONTRAST: u8 = 128;
const DEBOUNCE_STEPS: u8 = 8;
const MAX_SCROLL_STEP_MS: u32 = 3_600_000;

fn debounce_ms(steps: u8) -> u32 {
    ((DEBOUNCE_STEP * steps.into()).as_secs_f64() * 1000.0).round() as u32
}

fn flag(on: bool) -> String {
    u8::from(on).to_string()
}

/// `None` for a stored value that nobody has written, since the module cannot be read back.
fn stored(display: &Display, key: StoredKey) -> Option<u8> {
    match *display.wanted.stored.get(&key)? {
        Stored::Contrast(level) | Stored::Brightness(level) => Some(level),
        Stored::Output(_, on) => Some(on.into()),
        _ => Some(1),
    }
}

/// The value, without its newline.
pub fn read(setting: Setting, display: &Display) -> Option<String> {
    let (settings, cursor) = (&display.wanted.settings, display.screen.frame.cursor);
    Some(match setting {
        Setting::Cursor => {
            let at = cursor.position.within(display.screen.size());
            format!(
                "{} {} {}",
                at.column + 1,
                at.row + 1,
                name_of(&CursorStyle::NAMES, &cursor.style)
            )
        }
        Setting::Wrap => flag(display.flow.wrap),
        Setting::Scroll => flag(display.flow.scroll),
        Setting::ScrollStep => display.scroll_step.as_millis().to_string(),
        Setting::Contrast => settings
            .contrast
            .or(stored(display, StoredKey::Contrast))
            .unwrap_or(CONTRAST)
            .to_string(),
        Setting::Brightness => settings
            .brightness
            .or(stored(display, StoredKey::Brightness))
            .or(display.profile.max_brightness())?
            .to_string(),
        Setting::Backlight => flag(display.is_lit()),
        Setting::Color => settings
            .color
            .or(Some([255; 3]))
            .map(|[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}"))?,
        Setting::Output(output) => flag(settings.outputs[output] == Some(true)),
        Setting::Led(led) => {
            let lit = [0, 1].map(|half| {
                settings.outputs[2 * led + half]
                    .is_some_and(|on| on != display.profile.leds_inverted())
            });
            name_of(&value::LED_COLORS, &lit).into()
        }
        Setting::KeyMode => name_of(&KeyMode::NAMES, &settings.key_mode.unwrap_or_default()).into(),
        Setting::Debounce => debounce_ms(settings.debounce.unwrap_or(DEBOUNCE_STEPS)).to_string(),
        Setting::BootContrast => stored(display, StoredKey::Contrast)?.to_string(),
        Setting::BootBrightness => stored(display, StoredKey::Brightness)?.to_string(),
        Setting::BootOutput(output) => stored(display, StoredKey::Output(output))?.to_string(),
        Setting::BootSave => stored(display, StoredKey::Remembered)?.to_string(),
    })
}

/// What the lines of one write come to. Nothing is changed until all of them have parsed.
struct Changes {
    saved: super::Saved,
    outputs: Vec<(usize, bool)>,
    store: Vec<Stored>,
}

/// What `boot/save` stores. The levels go the way of their own files in `boot/`, so that each
/// place in the memory has one owner. Outputs are left out, and a timer is not a setting.
fn remembered(display: &Display) -> Vec<Stored> {
    let Settings {
        contrast,
        brightness,
        backlight,
        key_mode,
        debounce,
        ..
    } = display.wanted.settings;
    let backlight = backlight.map(|light| {
        if light == Backlight::Off {
            light
        } else {
            Backlight::On
        }
    });
    let rest = Stored::Remembered(
        Settings {
            backlight,
            key_mode,
            debounce,
            ..Settings::default()
        },
        display.screen.frame.cursor.style,
    );
    [
        Some(rest),
        contrast.map(Stored::Contrast),
        brightness.map(Stored::Brightness),
    ]
    .into_iter()
    .flatten()
    .collect()
}

impl Changes {
    fn parse(
        &mut self,
        setting: Setting,
        line: &str,
        display: &Display,
        now: Time,
    ) -> std::result::Result<(), String> {
        let (settings, brightest) = (
            &mut self.saved.settings,
            display.profile.max_brightness().unwrap_or(255),
        );
        match setting {
            Setting::Cursor => {
                let (position, style) = value::cursor(line, display.screen.size())?;
                let cursor = &mut self.saved.screen.frame.cursor;
                (cursor.position, cursor.style) = (
                    position.unwrap_or(cursor.position),
                    style.unwrap_or(cursor.style),
                );
            }
            Setting::Wrap => self.saved.flow.wrap = value::switch(line)?,
            Setting::Scroll => self.saved.flow.scroll = value::switch(line)?,
            Setting::ScrollStep => {
                self.saved.scroll_step =
                    Duration::from_millis(value::number(line, 0..=MAX_SCROLL_STEP_MS)?.into())
            }
            Setting::Contrast => settings.contrast = Some(value::level(line, 255)?),
            Setting::Brightness => settings.brightness = Some(value::level(line, brightest)?),
            Setting::Backlight => {
                settings.backlight = Some(match value::backlight(line)? {
                    Light::Switch(true) => Backlight::On,
                    Light::Switch(false) => Backlight::Off,
                    Light::Minutes(minutes) => {
                        Backlight::Until(now + Duration::from_mins(minutes.into()))
                    }
                });
            }
            Setting::Color => settings.color = Some(value::color(line)?),
            Setting::Output(_) if !display.profile.can_switch_outputs() => {
                return Err(Profile::needs_version("switching an output"));
            }
            Setting::Output(output) => self.outputs.push((output, value::switch(line)?)),
            Setting::Led(led) => self.outputs.extend(
                (2 * led..)
                    .zip(value::led(line)?.map(|lit| lit != display.profile.leds_inverted())),
            ),
            Setting::KeyMode => {
                settings.key_mode = Some(by_name("a keypad mode", &KeyMode::NAMES, line)?)
            }
            Setting::Debounce => {
                let time =
                    Duration::from_millis(value::number(line, 0..=debounce_ms(u8::MAX))?.into());
                settings.debounce = Some(time.div_duration_f64(DEBOUNCE_STEP).round() as u8);
            }
            Setting::BootContrast => self.store = vec![Stored::Contrast(value::level(line, 255)?)],
            Setting::BootBrightness => {
                self.store = vec![Stored::Brightness(value::level(line, brightest)?)]
            }
            Setting::BootOutput(output) => {
                self.store = vec![Stored::Output(output, value::switch(line)?)]
            }
            Setting::BootSave if value::switch(line)? => self.store = remembered(display),
            Setting::BootSave => {}
        }
        Ok(())
    }
}

pub fn write(
    setting: Setting,
    lines: &[String],
    display: &mut Display,
    memory: &mut Memory,
    now: Time,
) -> Result<()> {
    let mut changes = Changes {
        saved: display.saved(),
        outputs: Vec::new(),
        store: Vec::new(),
    };
    lines
        .iter()
        .try_for_each(|line| changes.parse(setting, line, display, now))?;
    display.reserve_output_changes(changes.outputs.len())?;
    changes
        .store
        .iter()
        .try_for_each(|value| memory.admits(value, display, now).map(drop))?;
    changes
        .store
        .into_iter()
        .try_for_each(|value| memory.store(value, display, now))?;
    let saved = changes.saved;
    (
        display.screen,
        display.wanted.settings,
        display.flow,
        display.scroll_step,
    ) = (saved.screen, saved.settings, saved.flow, saved.scroll_step);
    changes
        .outputs
        .into_iter()
        .for_each(|(output, on)| display.set_output(output, on, now));
    display.wanted.revision += 1;
    if setting == Setting::Cursor {
        display.publish(now);
    }
    Ok(())
}
