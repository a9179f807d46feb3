//! `lcdfs ask`.

use crate::harness::*;
use crate::screens::names;
use nix::sys::signal::Signal;

const SEVEN: &str = "LK204-7T-1U";

fn with_three_keys(model: &str) -> Lcd {
    Lcd::with(model, "--keymap A=up,B=down,C=enter")
}

/// Returns once it shows.
fn start(lcd: &Lcd, command: &str) -> Process {
    let before = lcd.get("showing");
    let process = lcd.start("bash", command);
    eventually(|| lcd.get("showing") != before);
    process
}

fn answer(lcd: &Lcd, arguments: &str, keys: &str) -> (Option<i32>, String) {
    let mut asking = start(lcd, &format!("exec lcdfs ask . {arguments}"));
    lcd.module.ask(&format!("press {keys}"));
    (asking.wait().code(), asking.output())
}

#[test]
fn every_kind_is_answered_with_three_keys_in_a_burst() {
    for model in ["VK202-25", "LK204-25", GLK] {
        let lcd = with_three_keys(model);
        lcd.put("text", "beneath");
        for (arguments, keys, code, output) in [
            (
                "menu --title Server Status Backup Reboot",
                "B B A C",
                0,
                "Backup\n",
            ),
            (
                r"menu --index --default 3 < <(printf 'a\r\n\nb\nc')",
                "B C",
                0,
                "4\n",
            ),
            ("menu --multiple --default c a b c", "C A C", 0, "a\nc\n"),
            ("confirm", "C", 1, ""),
            ("confirm --title Sure", "A C", 0, ""),
            (
                "number --min -1 --step 0.25 --default -0.5",
                "B B B A C",
                0,
                "-0.75\n",
            ),
            (
                "text --chars 0-9 --secret --default 1",
                "A A A C C",
                0,
                "12\n",
            ),
            (
                "ip --default 10.0.0.1/8",
                "C C A C C C C C C C C C C C C",
                0,
                "11.0.0.1/8\n",
            ),
        ] {
            assert_eq!(
                answer(&lcd, arguments, keys),
                (Some(code), output.into()),
                "{model} {arguments}"
            );
            assert_eq!((lcd.rows(), names(&lcd).len()), ("beneath".into(), 0));
        }
    }
}

#[test]
fn two_stack_and_any_end_leaves_nothing_behind() {
    let lcd = Lcd::new(SEVEN);
    lcd.bash("echo beneath > text; echo 3 2 block > cursor");
    let first = start(&lcd, "exec lcdfs ask . menu one two");
    lcd.module.ask("press down");
    becomes(" one|>two", || lcd.rows());
    assert_eq!(answer(&lcd, "text", "up top-left"), (Some(1), "".into()));
    for signal in [Signal::SIGINT, Signal::SIGKILL] {
        let mut second = start(&lcd, "exec lcdfs ask . number");
        second.signal(signal);
        second.wait();
        assert_eq!((lcd.rows(), names(&lcd).len()), (" one|>two".into(), 1));
    }
    lcd.module.ask("press enter");
    assert_eq!(
        (first.finish(), lcd.rows(), lcd.get("cursor")),
        ("two\n".into(), "beneath".into(), "3 2 block\n".into())
    );

    let mut waiting = start(&lcd, "exec lcdfs ask . confirm --timeout 1");
    lcd.unplug();
    assert_eq!((waiting.wait().code(), names(&lcd).len()), (Some(124), 0));
}

#[test]
fn a_move_within_a_page_is_cheap_and_a_graphic_choice_is_inverted() {
    let lcd = Lcd::new(SEVEN);
    let _menu = start(&lcd, "seq 100000 | lcdfs ask . menu --title Pick");
    let cost = lcd.cost(|| {
        lcd.module.ask("press down");
        eventually(|| lcd.rows().contains(">2"));
    });
    assert!(cost <= 12, "{cost}");

    let glk = with_three_keys(GLK);
    let _menu = start(&glk, r"exec lcdfs ask . menu $'one\nclear' $'\e[2Jtwo'");
    let pixels = glk.synced().pixels();
    assert_eq!((pixels[29], pixels[8 * 30 + 29]), (0xFF, 0));
    assert!(glk.bash("cat screens/*/rows/[12] | tr -s ' '") == ">one clear \n [2Jtwo \n");
}

#[test]
fn what_cannot_be_asked_fails_at_once() {
    let refusal = |lcd: &Lcd, command: &str| {
        let mut process = lcd.start("bash", command);
        (process.wait().code().unwrap(), process.output())
    };
    for model in ["LCD2041", "LK204-25"] {
        let (code, message) = refusal(&Lcd::new(model), "lcdfs ask . confirm");
        assert!(
            code == 1 && message.contains("--keymap") && message.contains("lcdfs selftest"),
            "{message}"
        );
    }
    let lcd = Lcd::new(SEVEN);
    for arguments in [
        "number --min 5 --max 1",
        "number --step 0",
        "ip --default 1.2.3",
        "text --chars 0-9 --default x",
        "colour",
    ] {
        assert_eq!(
            refusal(&lcd, &format!("lcdfs ask . {arguments}")).0,
            2,
            "{arguments}"
        );
    }
    let (code, message) = refusal(&lcd, "seq 1000001 | lcdfs ask . menu");
    assert!(
        code == 1 && message.contains("at most 1000000 items"),
        "{message}"
    );
}

#[test]
fn the_example_panel_edits_an_address_and_confirms_an_action() {
    let lcd = Lcd::new(SEVEN);
    let panel = lcd.start(
        "bash",
        &format!("exec {} .", project("scripts/examples/panel.sh").display()),
    );
    for (shown, keys) in [
        ("Enter: menu", "enter"),
        (">Address", "enter"),
        (
            "192.168.001.010/24",
            &format!("down{}", " enter".repeat(14)),
        ),
        ("92.168.1.10/24", "enter"),
        (">Address", "down enter"),
        (">No", "up enter"),
    ] {
        eventually(|| lcd.rows().contains(shown));
        lcd.module.ask(&format!("press {keys}"));
    }
    becomes(
        "would run: ip address replace 92.168.1.10/24 dev eth0\nwould run: systemctl reboot\n",
        || panel.output(),
    );
    drop(panel);
    eventually(|| names(&lcd).is_empty());
}
