//! Several writers and readers at once, and handles that stay open.

use crate::harness::*;
use std::fs::File;
use std::os::unix::fs::FileExt;

#[test]
fn a_truncation_dates_from_its_open() {
    let lcd = Lcd::new("LK204-25");
    lcd.bash("exec 3> text; echo clock > rows/4; echo weather >&3");
    assert_eq!(lcd.rows(), "weather|||clock");
    for (path, newer) in [
        ("text", "newer"),
        ("rows/1", "newest"),
        ("chars/1", "#####"),
    ] {
        lcd.bash(&format!("exec 3> {path}; echo '{newer}' > {path}"));
        assert!(lcd.get(path).starts_with(newer), "{path}");
    }
}

#[test]
fn a_handle_reads_what_it_has_just_written() {
    let lcd = Lcd::new("LK204-25");
    let file = File::options()
        .read(true)
        .write(true)
        .open(lcd.file("text"))
        .unwrap();
    for word in [b"old", b"new"] {
        let mut read = [0; 3];
        file.write_all_at(word, 21).unwrap();
        file.read_exact_at(&mut read, 21).unwrap();
        assert_eq!(&read, word);
    }
}

#[test]
fn a_row_with_an_accent_does_not_displace_the_next() {
    let lcd = Lcd::new("LK204-25");
    lcd.put("wrap", "0");
    let file = File::options().write(true).open(lcd.file("text")).unwrap();
    for (row, line) in (0..).zip(["21°C", "second", "third"]) {
        file.write_all_at(format!("{line:20}").as_bytes(), row * 21)
            .unwrap();
    }
    file.sync_all().unwrap();
    assert_eq!(lcd.rows(), "21°C|second|third");
}

#[test]
fn pixels_end_a_marquee() {
    let lcd = Lcd::new(GLK);
    lcd.put("scroll_step_ms", "5");
    lcd.put("rows/1", "a long line ".repeat(9));
    lcd.put("fb", [0; 1920]);
    holds_for(100, || lcd.synced().pixels() == [0; 1920]);
}

#[test]
fn frames_go_on_under_constant_repainting() {
    let refreshing = Lcd::with("LK204-25", "--refresh 0.01");
    let repainted = Lcd::new("LK204-25");
    let _repainter = repainted.start("bash", "while echo repaint > control; do sleep 0.005; done");
    for lcd in [&refreshing, &repainted] {
        for word in ["one", "two"] {
            let shown = lcd.stat("frames_shown");
            lcd.bash(&format!(
                "printf '%-19s.\\n' a b c {word} > text; sync status"
            ));
            eventually(|| lcd.stat("frames_shown") > shown && lcd.module.rows().contains(word));
        }
    }
}

/// Each loop is held up while the keys are pressed, so it has `keys` closed for most of them.
#[test]
fn two_loops_in_one_script_each_get_every_key() {
    for read in ["read -r key < keys", "key=$(head -n1 keys)"] {
        let lcd = Lcd::new("LK204-25");
        let script = lcd.start(
            "bash",
            &format!(
                "listen() {{
                    while {read}; do
                        printf %s $key >> $SCRATCH/$1
                        until [ -e $SCRATCH/$1-may-go-on ]; do sleep 0.01; done
                    done
                }}
                touch $SCRATCH/quick $SCRATCH/quick-may-go-on $SCRATCH/slow; listen quick & listen slow & wait"
            ),
        );
        let scratch = |name| lcd.module.scratch.path().join(name);
        let heard = |name| std::fs::read_to_string(scratch(name)).unwrap_or_default();
        eventually(|| script.descendants_reading_keys() == 2);
        for (count, key) in (1..).zip('A'..='J') {
            lcd.module.ask(&format!("press {key}"));
            becomes(count, || heard("quick").len());
        }
        std::fs::write(scratch("slow-may-go-on"), "").unwrap();
        becomes(["ABCDEFGHIJ"; 2], || ["quick", "slow"].map(heard));
        assert_eq!(lcd.stat("keys_dropped"), 0);
    }
}

#[test]
fn an_output_overtakes_a_long_write() {
    let lcd = Lcd::new(GLK);
    let flood = lcd.start(
        "bash",
        "yes 'fill 0 0 239 63' | head -c 1M > $SCRATCH/y; while cat $SCRATCH/y > draw; do :; done",
    );
    eventually(|| lcd.stat("frames_written") > 0);
    lcd.put("gpo/1", "1");
    eventually(|| lcd.module.state("outputs").starts_with('1'));
    assert_eq!(flood.output(), "");
}
