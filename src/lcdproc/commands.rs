//! A client's commands, and their replies.

use super::client::Client;
use super::paint::cell_width;
use super::screen::Screen;
use super::words::{Refusal, Word, exact_integer, integer, keyword, text};
use super::{ClientId, Server, widget};
use crate::model::{CELL_HEIGHT, Time};
use crate::widgets::Glass;

/// A mount takes 256, and other programs need some.
const MAX_SCREENS: usize = 240;
const MAX_SCREENS_A_CLIENT: usize = 64;

/// Whether `success` is still to be sent.
pub type Outcome = Result<bool, Refusal>;

/// Clients depend on every word of it.
fn greeting(glass: Glass) -> String {
    let (columns, rows, width) = (glass.size.columns, glass.size.rows, cell_width(glass));
    format!(
        "connect LCDproc 0.5.9 protocol 0.3 lcd wid {columns} hgt {rows} cellwid {width} cellhgt {CELL_HEIGHT}"
    )
}

/// Each option gets a reply of its own.
fn set_screen(client: &mut Client, id: &[u8], options: &[Word], glass: Glass) -> Outcome {
    let mut words = options.iter();
    while let Some(word) = words.next() {
        let (screen, option) = (
            client.screen(id)?,
            keyword(word.strip_prefix(b"-").unwrap_or(word)),
        );
        screen.revision += 1;
        match Screen::OPTIONS.contains(&option).then(|| words.next()) {
            None => client.refuse("invalid parameter"),
            Some(None) => client.refuse("the option needs a value"),
            Some(Some(value)) => {
                let result = screen.set(option, value, glass);
                client.reply(result);
                // LCDd's complaint about the backlight is only a warning.
                if option == "backlight" && result.is_err() {
                    client.reply(Ok(()));
                }
            }
        }
    }
    Ok(false)
}

fn change_widget(
    client: &mut Client,
    command: &str,
    words: &[Word],
    glass: Glass,
) -> Result<(), Refusal> {
    let [screen, id, values @ ..] = words else {
        return Err("a screen and a widget are needed");
    };
    if command != "widget_del" {
        client.check_room(words, usize::from(command == "widget_add"))?;
    }
    let screen = client.screen(screen)?;
    screen.revision += 1;
    match command {
        "widget_add" => screen.add_widget(&words[1..])?,
        "widget_set" => widget::find(&mut screen.widgets, id)
            .ok_or("unknown widget id")?
            .set(values, glass)?,
        _ if values.is_empty() && widget::remove(&mut screen.widgets, id) => {}
        _ => return Err("unknown widget id"),
    }
    Ok(())
}

impl Server {
    pub(super) fn execute(
        &mut self,
        id: ClientId,
        command: &str,
        words: &[Word],
        now: Time,
    ) -> Outcome {
        let (glass, screens) = (
            self.glass,
            self.clients
                .values()
                .map(|client| client.screens.len())
                .sum::<usize>(),
        );
        let client = self
            .clients
            .get_mut(&id)
            .ok_or("the connection has closed")?;
        let has_greeted = client.has_greeted;
        let mut answer = |line: &str| {
            client.send(&[line.as_bytes()]);
            Ok(false)
        };
        match (command, words) {
            ("hello", extra) => {
                if !extra.is_empty() {
                    client.refuse("extra parameters ignored");
                }
                client.has_greeted = true;
                client.send(&[greeting(glass).as_bytes()]);
                return Ok(false);
            }
            ("bye", _) => {
                client.has_said_bye = true;
                return Ok(false);
            }
            _ if !has_greeted => return Err("say hello first"),
            ("noop", _) => return answer("noop complete"),
            ("info", _) => return answer(&format!("Matrix Orbital {} through lcdfs", self.model)),
            ("sleep", [seconds]) => {
                return answer(&format!("sleeping {} seconds", integer(seconds)))
                    .and(Err("ignored"));
            }
            ("client_set", [option, name]) if matches!(keyword(option), "-name" | "name") => {
                client.name = Some(text(name))
            }
            ("backlight", [word]) => _ = client.light.set(word),
            ("output", [word]) if word == b"on" => self.outputs = Some(-1),
            ("output", [word]) if word == b"off" => self.outputs = Some(0),
            ("output", [mask]) => self.outputs = Some(exact_integer(mask)?),
            ("screen_add", [name]) => {
                client.check_room(words, 0)?;
                if client.screen(name).is_ok() {
                    return Err("the screen already exists");
                } else if screens >= MAX_SCREENS || client.screens.len() >= MAX_SCREENS_A_CLIENT {
                    return Err("too many screens");
                }
                self.last_screen.0 += 1;
                client
                    .screens
                    .push(Screen::new(self.last_screen, name.clone()));
            }
            ("screen_del", [name]) => {
                client.screen(name)?;
                client.screens.retain(|screen| screen.id != *name);
            }
            ("screen_set", [screen, options @ ..]) if !options.is_empty() => {
                return set_screen(client, screen, options, glass);
            }
            ("widget_add" | "widget_set" | "widget_del", _) => {
                change_widget(client, command, words, glass)?
            }
            ("client_add_key" | "client_del_key" | "key_add" | "key_del", [_, ..]) => {
                self.change_keys(id, command, words)?
            }
            (
                "menu_add_item" | "menu_set_item" | "menu_del_item" | "menu_goto" | "menu_set_main",
                _,
            ) => {
                self.change_menu(id, command, words, now)?;
            }
            _ => return Err("invalid command, or wrong arguments for it"),
        }
        Ok(true)
    }
}
