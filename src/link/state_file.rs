//! The wanted state in a mapped file, so that it outlives a crash.
//!
//! The file is a 16-byte header (`lcdfs state\n` and a 32-bit version) and two equal halves that
//! are written in turn, so one is always whole. A half holds a CRC-32 of the rest of its record, a
//! 64-bit sequence number, a 32-bit length, and that many bytes of `state_format`.

use super::{plainly, state_format};
use crate::files::Saved;
use crate::model::Profile;
use memmap2::MmapMut;
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 12] = b"lcdfs state\n";
const VERSION: u32 = 1;
const HEADER: usize = 16;
const RECORD_HEADER: usize = 16;

/// A directory that only this user can enter, and that a reboot empties.
pub fn runtime_directory() -> io::Result<PathBuf> {
    let user = nix::unistd::geteuid();
    let is_ours = |path: &Path| {
        path.metadata()
            .is_ok_and(|metadata| metadata.uid() == user.as_raw())
    };
    let directory = match std::env::var_os("XDG_RUNTIME_DIR")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute() && is_ours(path))
    {
        Some(base) => base.join("lcdfs"),
        None if user.is_root() => "/run/lcdfs".into(),
        None => std::env::temp_dir().join(format!("lcdfs-{user}")),
    };
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&directory)?;
    let metadata = directory.symlink_metadata()?;
    if metadata.uid() != user.as_raw() || metadata.mode() & 0o022 != 0 {
        return Err(io::Error::other(format!(
            "{} is open to other users",
            directory.display()
        )));
    }
    Ok(directory)
}

/// A half's sequence number and content, if it is intact.
fn record(half: &[u8]) -> Option<(u64, &[u8])> {
    let (crc, rest) = half.split_first_chunk()?;
    let (sequence, length) = (rest.first_chunk()?, rest.get(8..)?.first_chunk()?);
    let covered = rest.get(..(u32::from_le_bytes(*length) as usize).checked_add(12)?)?;
    (crc32fast::hash(covered) == u32::from_le_bytes(*crc))
        .then(|| (u64::from_le_bytes(*sequence), &covered[12..]))
}

fn restore(file: &[u8], owner: &str, profile: &Profile) -> Result<Saved, &'static str> {
    let (version, halves) = file
        .strip_prefix(MAGIC)
        .and_then(<[u8]>::split_first_chunk)
        .ok_or("it is damaged")?;
    if u32::from_le_bytes(*version) != VERSION {
        return Err("it is damaged, or from a later version of lcdfs");
    }
    let (first, second) = halves.split_at(halves.len() / 2);
    let (_, newest) = record(first)
        .into_iter()
        .chain(record(second))
        .max()
        .ok_or("it is damaged")?;
    state_format::decode(newest, owner, profile)
}

pub struct StateFile {
    path: PathBuf,
    owner: String,
    map: MmapMut,
    sequence: u64,
}

impl StateFile {
    /// The file for a device, whose name may be of any length and hold anything.
    pub fn path(device: &str) -> io::Result<PathBuf> {
        let readable: String = device
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
            .collect();
        let name = format!(
            "{}-{:08x}.state",
            readable[readable.len().saturating_sub(100)..].trim_matches('-'),
            crc32fast::hash(device.as_bytes())
        );
        Ok(runtime_directory()?.join(name))
    }

    /// What an earlier run left at `path`. Anything wrong with it earns a warning and is ignored.
    pub fn load(path: &Path, profile: &Profile, mountpoint: &str) -> Option<Saved> {
        let saved = match fs::read(path) {
            Ok(file) => restore(&file, &state_format::owner(profile, mountpoint), profile)
                .map_err(String::from),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
            Err(error) => Err(plainly(&error)),
        };
        saved
            .inspect_err(|reason| {
                log::warn!("ignoring the saved state in {}: {reason}", path.display())
            })
            .ok()
    }

    /// Replaces what is at `path` only once the new file holds `saved`.
    pub fn create(
        path: PathBuf,
        profile: &Profile,
        mountpoint: &str,
        saved: &Saved,
    ) -> io::Result<Self> {
        // The longest marquee in every row, the most overlays, and the rest.
        let half = profile.size.rows * 17 * 1024 + 32 * 1024;
        let draft = path.with_extension("new");
        _ = fs::remove_file(&draft);
        let mut file = OpenOptions::new()
            .read(true)
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(&draft)?;
        // Writing every byte now means that a full disk is an error here, not a SIGBUS later.
        file.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        io::copy(
            &mut io::Read::take(io::repeat(0), 2 * half as u64),
            &mut file,
        )?;
        // SAFETY: the file is new, in a directory that only this user can write to, and lcdfs only
        // ever replaces such a file by renaming, so nothing truncates or changes it under the map.
        let map = unsafe { MmapMut::map_mut(&file)? };
        let mut state = Self {
            path,
            owner: state_format::owner(profile, mountpoint),
            map,
            sequence: 0,
        };
        state.save(saved);
        fs::rename(draft, &state.path)?;
        Ok(state)
    }

    pub fn save(&mut self, saved: &Saved) {
        self.sequence += 1;
        let content = state_format::encode(&self.owner, saved);
        let covered = [
            &self.sequence.to_le_bytes()[..],
            &(content.len() as u32).to_le_bytes(),
            &content,
        ]
        .concat();
        let half = (self.map.len() - HEADER) / 2;
        if RECORD_HEADER + content.len() > half {
            return log::error!("the state is too large to save");
        }
        let record = &mut self.map[HEADER + half * (self.sequence % 2) as usize..];
        record[..4].copy_from_slice(&crc32fast::hash(&covered).to_le_bytes());
        record[4..][..covered.len()].copy_from_slice(&covered);
    }

    pub fn remove(self) {
        _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Size, Time};
    use crate::screen::*;
    use crate::testing::{mutations, rounds};

    fn profile() -> Profile {
        Profile::of("GLK24064-25", 0x21)
            .resized(Size::new(4, 2))
            .unwrap()
    }

    /// Something in every field.
    fn sample() -> Saved {
        let mut saved = Saved::fresh(&profile());
        let screen = &mut saved.canvas;
        screen.set_row(1, &['l', 'ö', 'n', 'g', 'e', 'r'], None, Time::ZERO);
        screen.edit(|grid| {
            grid.put(
                Position::new(1, 0),
                Cell {
                    character: '€',
                    inverse: true,
                },
            )
        });
        screen.define(
            Slot::new(3).unwrap(),
            Some(Glyph::new([1, 2, 3, 4, 5, 6, 7, 8])),
        );
        screen.frame.pixels.as_mut().unwrap().bytes_mut().fill(0xC3);
        screen.frame.cursor = Cursor {
            position: Position::new(4, 1),
            style: CursorStyle::UNDERLINE,
        };
        screen.frame.overlays = vec![
            Overlay {
                x: 1,
                y: 2,
                content: OverlayContent::Bitmap(9),
            },
            Overlay {
                x: 3,
                y: 4,
                content: OverlayContent::Label {
                    font: 5,
                    text: "hi".into(),
                },
            },
        ];
        saved.screen_settings.flow.scroll = false;
        saved.settings = Settings {
            contrast: Some(99),
            backlight: Some(Backlight::Until(Time::from_secs(600))),
            key_mode: Some(KeyMode::UpDown),
            debounce: Some(3),
            outputs: [Some(true), None, None, None, None, None, None],
            ..Settings::default()
        };
        saved
    }

    /// A file that version 1 wrote, cut to its used length. Every later release must open it.
    const VERSION_1: &[u8] = include_bytes!("../../tests/data/state-version-1");

    #[test]
    fn a_file_of_version_1_opens_whole() {
        assert_eq!(
            restore(
                VERSION_1,
                &state_format::owner(&profile(), "/mnt/lcd"),
                &profile()
            ),
            Ok(sample())
        );
    }

    #[test]
    fn a_save_that_is_cut_short_leaves_the_one_before() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.state");
        let mut file = StateFile::create(path.clone(), &profile(), "/mnt/lcd", &sample()).unwrap();
        file.save(&Saved::fresh(&profile()));
        assert_eq!(
            StateFile::load(&path, &profile(), "/mnt/lcd"),
            Some(Saved::fresh(&profile()))
        );
        file.map[HEADER + 40] ^= 1;
        assert_eq!(
            StateFile::load(&path, &profile(), "/mnt/lcd"),
            Some(sample())
        );
        assert_eq!(StateFile::load(&path, &profile(), "/mnt/other"), None);
        assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o600);
    }

    #[test]
    fn the_largest_state_fits() {
        let directory = tempfile::tempdir().unwrap();
        let (path, profile) = (
            directory.path().join("a.state"),
            Profile::of("GLK240128-25", 0x21),
        );
        let mut saved = Saved::fresh(&profile);
        (0..16).for_each(|row| {
            saved.canvas.set_row(
                row,
                &['😀'; crate::format::line::MAX_LINE],
                None,
                Time::ZERO,
            )
        });
        saved.canvas.frame.overlays = vec![
            Overlay {
                x: 0,
                y: 0,
                content: OverlayContent::Label {
                    font: 2,
                    text: "é".repeat(240)
                }
            };
            32
        ];
        StateFile::create(path.clone(), &profile, &"m".repeat(4096), &saved).unwrap();
        assert!(StateFile::load(&path, &profile, &"m".repeat(4096)) == Some(saved));
    }

    #[test]
    fn a_fuzzed_file_is_refused_or_usable() {
        let owner = state_format::owner(&profile(), "/mnt/lcd");
        for file in mutations(&[VERSION_1], rounds(2000)) {
            assert!(
                restore(&file, &owner, &profile())
                    .ok()
                    .is_none_or(|saved| saved == sample())
            );
        }
        // Past the checksum as well.
        for content in mutations(&[&state_format::encode(&owner, &sample())], rounds(5000)) {
            if let Ok(mut saved) = state_format::decode(&content, &owner, &profile()) {
                saved
                    .canvas
                    .step_marquees(saved.screen_settings.scroll_step, Time::from_secs(9));
                assert_eq!(
                    saved
                        .canvas
                        .shown()
                        .glass()
                        .map(|glass| glass.bytes().len()),
                    Some(48)
                );
            }
        }
    }
}
