//! `text`, `rows/`, `cursor`, `chars/` and `draw`.

use crate::harness::*;
use std::fs::{self, OpenOptions};
use std::io::{Seek, Write};
use std::os::unix::fs::FileExt;

#[test]
fn from_the_shell_on_each_text_model() {
    for (model, shell) in TEXT_MODELS
        .into_iter()
        .flat_map(|model| [(model, "bash"), (model, "sh")])
    {
        let lcd = Lcd::new(model);
        let run = |script: &str| {
            lcd.start(shell, script).finish();
            lcd.rows()
        };
        assert_eq!(run("true"), "");
        assert_eq!(run("echo hello > text"), "hello");
        assert_eq!(
            run("printf more >> text; printf '!\\n' >> text"),
            "hello|more!"
        );
        assert_eq!(run("echo top > rows/1"), "top|more!");
        assert_eq!(run("echo 3 1 > cursor; printf X >> text"), "toX|more!");
        assert_eq!(
            run("printf '\\033[1mb\\033[0m\\tt\\rB' > text"),
            "B       t"
        );
        assert_eq!(run("printf 'a\\fb\\n' > text"), "b");
        assert_eq!(
            run(
                "echo 0 > wrap; echo 0 > scroll; printf '%30s|\\n\\n\\n\\nlost' . | tr ' ' x > text"
            ),
            "x".repeat(20)
        );
        assert_eq!(
            run("echo 1 > scroll; seq 9 > text")
                .rsplit('|')
                .take(2)
                .collect::<Vec<_>>(),
            ["9", "8"]
        );
        assert_eq!(
            run(": > rows/1; echo new > rows/2")
                .split('|')
                .take(2)
                .collect::<Vec<_>>(),
            ["", "new"]
        );
        assert_eq!(run(": > text"), "");
    }
}

#[test]
fn a_read_is_padded_as_long_as_the_size_and_can_be_written_back() {
    let lcd = Lcd::new("VK202-25");
    lcd.put("chars/3", "♥");
    lcd.put("text", "é\x03\n漢");
    let text = lcd.get("text");
    assert_eq!(text, format!("{:20}\n{:18}\n", "é\u{E003}", "漢"));
    assert_eq!(
        fs::metadata(lcd.file("text")).unwrap().len(),
        text.len() as u64
    );
    assert_eq!(
        (lcd.cost(|| lcd.put("text", &text)), lcd.rows()),
        (0, "é♥|Han".into())
    );
}

#[test]
fn writing_in_place_and_replacing_by_seek_and_truncate() {
    let lcd = Lcd::new("LK204-25");
    lcd.put("text", "one\ntwo\nthree\nfour");
    let mut file = OpenOptions::new()
        .read(true)
        .write(true)
        .open(lcd.file("text"))
        .unwrap();
    file.write_all_at("Ö".as_bytes(), 21 + 2).unwrap();
    becomes("one|twÖ|three|four", || lcd.module.rows());
    file.rewind().unwrap();
    file.write_all(b"1\n2").unwrap();
    file.set_len(3).unwrap();
    becomes("1|2", || lcd.module.rows());
    assert_eq!(
        file.write_at(b"x", 1000).unwrap_err().raw_os_error(),
        Some(libc::ENOSPC)
    );
}

#[test]
fn only_changes_are_sent() {
    for model in TEXT_MODELS.into_iter().chain([GLK]) {
        let lcd = Lcd::new(model);
        lcd.bash("printf 'Fan 1200\\nok\\n' > text");
        assert_eq!(
            lcd.cost(
                || _ = lcd.bash("for i in $(seq 100); do printf 'Fan 1200\\nok\\n' > text; done")
            ),
            0
        );
        assert!((1..=5).contains(&lcd.cost(|| lcd.put("text", "Fan 1300\nok\n"))));
        let sent = lcd.module.bytes();
        holds_for(200, || lcd.module.bytes() == sent);
        assert_eq!(lcd.stat("bytes_sent"), sent);
    }
}

#[test]
fn a_slow_writer_never_blanks_the_row_that_it_has_not_reached() {
    let lcd = Lcd::new("LK204-25");
    lcd.put("text", "old\nkept");
    lcd.synced();
    let mut writer = lcd.start("bash", "{ echo a; sleep 0.3; echo b; } > text");
    eventually(|| {
        assert_ne!(lcd.module.ask("glass")[1].trim(), "");
        writer.has_ended()
    });
    assert_eq!(lcd.rows(), "a|b");
}

#[test]
fn a_full_screen_does_not_scroll_and_nothing_written_is_a_command() {
    let lcd = Lcd::new("LK204-25");
    lcd.put(
        "text",
        ["a", "b", "c", "d"]
            .map(|letter| letter.repeat(20))
            .concat(),
    );
    assert_eq!(
        lcd.rows(),
        ["a", "b", "c", "d"]
            .map(|letter| letter.repeat(20))
            .join("|")
    );
    lcd.put("text", "stays\n");
    lcd.bash(r"printf '\xfe\x58\xfe\x57\x01' >> text");
    assert_eq!(
        (lcd.rows(), lcd.module.state("outputs")),
        ("stays|þXþW".into(), "000000".into())
    );
}

#[test]
fn the_cursor_is_drawn_on_every_model() {
    for model in TEXT_MODELS.into_iter().chain([GLK]) {
        let lcd = Lcd::new(model);
        lcd.bash("echo 2 1 BOTH > cursor; echo x > rows/2");
        assert_eq!(lcd.get("cursor"), "2 1 both\n");
        let cell = || {
            lcd.synced().ask("pixels")[..8]
                .iter()
                .map(|row| row[6..12].to_owned())
                .collect::<Vec<_>>()
        };
        assert_eq!(cell(), ["#####."; 8]);
        lcd.put("cursor", "off");
        assert_eq!(cell(), ["......"; 8]);
    }
}

#[test]
fn custom_characters() {
    for model in ["LK204-25", GLK] {
        let lcd = Lcd::new(model);
        assert_eq!(lcd.get("chars/7"), "");
        lcd.bash(r"printf '#....\n.#...\n' > chars/7; printf '\7' > text");
        assert_eq!(
            lcd.get("chars/7"),
            format!("#....\n.#...\n{}", ".....\n".repeat(6))
        );
        assert_eq!(
            lcd.synced().ask("pixels")[..3]
                .iter()
                .map(|row| &row[..5])
                .collect::<Vec<_>>(),
            ["#....", ".#...", "....."]
        );
        lcd.bash("echo '{0, 10, 31, 31, 14, 4, 0, 0}' > chars/7; ! echo junk > chars/7");
        assert_eq!(
            (lcd.rows(), lcd.try_put("chars/7", "1 2 3")),
            ("♥".into(), Err(libc::EINVAL))
        );
        lcd.bash(": > chars/7");
        assert_eq!((lcd.get("chars/7"), lcd.rows()), ("".into(), "".into()));
    }
}

#[test]
fn a_frame_that_is_left_open_spares_what_others_write_later() {
    let lcd = Lcd::new("LK204-25");
    lcd.bash(r"printf 'a\nb\nc\nd' > text; exec 3> text; echo head >&3; echo note > rows/3");
    assert_eq!(lcd.rows(), "head||note");
    let mut early = fs::File::create(lcd.file("text")).unwrap();
    std::io::Write::write_all(&mut early, b"early\n").unwrap();
    eventually(|| lcd.module.rows().starts_with("early"));
    lcd.put("text", "late\nand last");
    drop(early);
    assert_eq!(lcd.rows(), "late|and last");
}

#[test]
fn the_simulated_glass_has_the_size_of_what_was_just_written() {
    let lcd = Lcd::with("LK204-25", "sim");
    lcd.bash("for word in é e °° ö o; do echo $word > text; cmp -s sim/glass text; done");
}

#[test]
fn unicode_is_legible_on_all_four_models_and_in_their_pictures() {
    for model in TEXT_MODELS.into_iter().chain([GLK]) {
        let lcd = Lcd::with(
            model,
            &format!("sim:{}", model.replace("--firmware ", "--quirk firmware=")),
        );
        assert!(
            lcd.bash("echo '21°C Grüße €5 ş' > text; cat sim/glass")
                .starts_with("21°C Grüße €5 ş "),
            "{model}"
        );
        let picture = fs::read(lcd.file("screen.png")).unwrap();
        assert!(image::load_from_memory(&picture).unwrap().width() > 400);
        assert!(
            picture == fs::read(lcd.file("sim/glass.png")).unwrap(),
            "{model}"
        );
    }
}

#[test]
fn a_known_rom_needs_no_slots() {
    let lcd = Lcd::with("LK204-25 --rom european", "--rom european");
    assert_eq!(
        (lcd.cost(|| lcd.put("text", "äöüÄÖÜßéèà°\\")), lcd.rows()),
        (12, "äöüÄÖÜßéèà°\\".into())
    );
}

#[test]
fn a_big_clock_a_bar_and_a_glyph_share_the_screen() {
    let lcd = Lcd::new("LK204-25");
    lcd.bash(
        r"echo ♥ > chars/0; printf 'digits 1 1 large 12:47\nvbar 18 4 4 60\ntext 20 1 \0\n' > draw",
    );
    assert_eq!(
        lcd.rows(),
        "▄█  ▀▀█ █ █ ▀▀█    ♥| █  ▄▄█•█▄█   █  ▃| █  █  •  █   █  █|▄█▄ █▄▄   █   █  █"
    );
}

#[test]
fn a_long_row_moves() {
    let lcd = Lcd::new("LK204-25");
    lcd.bash("echo 20 > scroll_step_ms; echo still > rows/2; echo 'A line that is wider than its row' > rows/1");
    eventually(|| lcd.module.rows().contains("its row   A"));
    assert!(lcd.module.rows().ends_with("|still"));
}

#[test]
#[ignore = "needs python3"]
fn from_python_on_each_text_model() {
    for model in TEXT_MODELS {
        let lcd = Lcd::new(model);
        let output = lcd.python(
            r#"
        import errno, os, pathlib
        for mode in "w", "r+":
            with open("text", mode) as text:
                for frame in "a long first frame\nof two rows", "short":
                    text.seek(0); text.write(frame); text.truncate(); os.fsync(text)
                    assert open("text").read().split() == frame.split()
        pathlib.Path("rows/2").write_text("21°C")
        pathlib.Path("chars/0").write_bytes(bytes([0, 10, 31, 31, 14, 4, 0, 0]))
        print("\0", end="", file=open("text", "a"), flush=True)
        pathlib.Path("gpo/6").write_text("True")
        try:
            pathlib.Path("backlight").write_text("dim")
        except OSError as error:
            print(errno.errorcode[error.errno], open("error").read().split(":")[0])"#,
        );
        assert_eq!(
            (output, lcd.rows(), lcd.module.state("outputs")),
            (
                "EINVAL backlight\n".into(),
                "short♥|21°C".into(),
                "000001".into()
            )
        );
    }
}
