//! Which files there are.

use super::Mounting;
use crate::model::Profile;
use crate::protocol::FileKind;
use crate::protocol::one_wire::Address;
use crate::screen::Slot;

/// A place in the table, which is never reused.
pub type NodeId = usize;
pub const ROOT: NodeId = 0;

/// A file that takes whole values, one a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Cursor,
    Wrap,
    Scroll,
    ScrollStep,
    Contrast,
    Brightness,
    Backlight,
    Color,
    Output(usize),
    Led(usize),
    KeyMode,
    Debounce,
    BootContrast,
    BootBrightness,
    BootOutput(usize),
    BootSave,
}

/// A file whose content counts only when it is complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Document {
    Glyph(Slot),
    BootGlyph(Slot),
    BootText,
    Image,
    BootImage,
    Flash(FileKind, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Model,
    Device,
    Columns,
    Rows,
    Firmware,
    Serial,
    Width,
    Height,
    FbFormat,
    MaxBrightness,
    Status,
    Stats,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Directory,
    Text,
    Row(usize),
    Setting(Setting),
    Document(Document),
    Fact(Fact),
    Control,
    Keys,
    Fb,
    Picture,
    Draw,
    Tty,
    CharLcd,
    Bus,
    BusDevice(Address),
    DeviceId(Address),
    Temperature(Address),
    Transaction(Option<Address>),
    FlashFolder(FileKind),
    SimGlass,
    SimPicture,
    SimPress,
}

impl Node {
    pub fn is_directory(self) -> bool {
        matches!(
            self,
            Self::Directory | Self::Bus | Self::BusDevice(_) | Self::FlashFolder(_)
        )
    }

    pub fn concerns_screen(self) -> bool {
        matches!(
            self,
            Self::Text
                | Self::Row(_)
                | Self::Setting(Setting::Cursor)
                | Self::Document(Document::Image)
                | Self::Fb
                | Self::Picture
                | Self::Draw
                | Self::CharLcd
                | Self::SimGlass
                | Self::SimPicture
        )
    }

    /// Whether its content is not known until it is read.
    pub fn is_stream(self) -> bool {
        matches!(
            self,
            Self::Keys | Self::Temperature(_) | Self::Transaction(_)
        )
    }

    pub fn is_readable(self) -> bool {
        let is_upload = matches!(
            self,
            Self::Document(Document::Image | Document::BootImage | Document::Flash(..))
        );
        !is_upload
            && !matches!(
                self,
                Self::Control | Self::Draw | Self::CharLcd | Self::SimPress
            )
    }

    pub fn is_writable(self) -> bool {
        !self.is_readable()
            || matches!(
                self,
                Self::Text
                    | Self::Row(_)
                    | Self::Setting(_)
                    | Self::Document(_)
                    | Self::Fb
                    | Self::Transaction(_)
            )
    }
}

#[derive(Debug)]
pub struct Entry {
    pub parent: NodeId,
    pub path: String,
    pub node: Node,
}

impl Entry {
    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

#[derive(Debug)]
pub struct Tree(Vec<Entry>);

/// Every fixed file, and whether this module has it.
#[rustfmt::skip]
fn table(profile: &Profile, mounting: &Mounting) -> Vec<(String, Node, bool)> {
    let (simulated, has_tty, has_keys) = (mounting.sim.is_some(), mounting.tty.is_some(), !mounting.keymap.is_empty());
    let (setting, fact, document) = (Node::Setting, Node::Fact, Node::Document);
    let (graphic, keys, dims) = (profile.is_graphic(), profile.has_keypad(), profile.max_brightness().is_some());
    let (bus, flash) = (profile.has_one_wire() && profile.has_return_line(), profile.stores_files() && profile.has_return_line());
    let boot = profile.stores_start_up();
    let single = [
        ("text", Node::Text, true),
        ("cursor", setting(Setting::Cursor), true),
        ("wrap", setting(Setting::Wrap), true),
        ("scroll", setting(Setting::Scroll), true),
        ("scroll_step_ms", setting(Setting::ScrollStep), true),
        ("contrast", setting(Setting::Contrast), profile.has_contrast()),
        ("brightness", setting(Setting::Brightness), dims),
        ("max_brightness", fact(Fact::MaxBrightness), dims),
        ("backlight", setting(Setting::Backlight), true),
        ("color", setting(Setting::Color), profile.is_backpack()),
        ("keys", Node::Keys, has_keys),
        ("keypad/mode", setting(Setting::KeyMode), keys),
        ("keypad/debounce_ms", setting(Setting::Debounce), keys),
        ("info/model", fact(Fact::Model), true),
        ("info/device", fact(Fact::Device), true),
        ("info/columns", fact(Fact::Columns), true),
        ("info/rows", fact(Fact::Rows), true),
        ("info/firmware", fact(Fact::Firmware), profile.firmware.is_some()),
        ("info/serial", fact(Fact::Serial), profile.serial.is_some()),
        ("info/width", fact(Fact::Width), graphic),
        ("info/height", fact(Fact::Height), graphic),
        ("info/fb_format", fact(Fact::FbFormat), graphic),
        ("status", fact(Fact::Status), true),
        ("stats", fact(Fact::Stats), true),
        ("error", fact(Fact::Error), true),
        ("control", Node::Control, true),
        ("fb", Node::Fb, graphic),
        ("image", document(Document::Image), graphic),
        ("screen.png", Node::Picture, true),
        ("draw", Node::Draw, true),
        ("tty", Node::Tty, has_tty),
        ("charlcd", Node::CharLcd, true),
        // The firmware takes a fixed number of bytes, which is known only for the model's own size.
        ("boot/text", document(Document::BootText), boot && profile.size == profile.model.size),
        ("boot/contrast", setting(Setting::BootContrast), profile.stores_contrast()),
        ("boot/brightness", setting(Setting::BootBrightness), profile.stores_brightness()),
        ("boot/image", document(Document::BootImage), flash && profile.has_later_files()),
        ("boot/save", setting(Setting::BootSave), boot),
        ("w1", Node::Bus, bus),
        ("w1/transaction", Node::Transaction(None), bus),
        ("flash/fonts", Node::FlashFolder(FileKind::Font), flash),
        ("flash/bitmaps", Node::FlashFolder(FileKind::Bitmap), flash),
        ("sim/glass", Node::SimGlass, simulated),
        ("sim/glass.png", Node::SimPicture, simulated),
        ("sim/press", Node::SimPress, simulated && has_keys),
    ];
    let mut table: Vec<_> = single.into_iter().map(|(path, node, present)| (path.to_owned(), node, present)).collect();
    table.extend((0..profile.size.rows).map(|row| (format!("rows/{}", row + 1), Node::Row(row), true)));
    table.extend((0..profile.leds().into()).map(|led| (format!("leds/{}", led + 1), setting(Setting::Led(led)), true)));
    for output in 0..profile.model.outputs.into() {
        table.push((format!("gpo/{}", output + 1), setting(Setting::Output(output)), true));
        table.push((format!("boot/gpo/{}", output + 1), setting(Setting::BootOutput(output)), boot));
    }
    for slot in Slot::all() {
        table.push((format!("chars/{}", slot.number()), document(Document::Glyph(slot)), true));
        table.push((format!("boot/chars/{}", slot.number()), document(Document::BootGlyph(slot)), profile.is_later_text()));
    }
    table
}

impl Tree {
    pub fn new(profile: &Profile, mounting: &Mounting) -> Self {
        let mut tree = Self(vec![Entry {
            parent: ROOT,
            path: String::new(),
            node: Node::Directory,
        }]);
        for (path, node, _) in table(profile, mounting).into_iter().filter(|row| row.2) {
            let mut names: Vec<_> = path.split('/').collect();
            let name = names.pop().unwrap_or_default();
            let parent = names
                .into_iter()
                .fold(ROOT, |parent, name| tree.add(parent, name, Node::Directory));
            tree.add(parent, name, node);
        }
        tree
    }

    /// Returns the entry of that name if there is one already.
    pub fn add(&mut self, parent: NodeId, name: &str, node: Node) -> NodeId {
        self.child(parent, name).unwrap_or_else(|| {
            let path = if parent == ROOT {
                name.to_owned()
            } else {
                format!("{}/{name}", self.0[parent].path)
            };
            self.0.push(Entry { parent, path, node });
            self.0.len() - 1
        })
    }

    pub fn add_bus_device(&mut self, bus: NodeId, address: Address) {
        let device = self.add(bus, &address.to_string(), Node::BusDevice(address));
        self.add(device, "id", Node::DeviceId(address));
        self.add(device, "transaction", Node::Transaction(Some(address)));
        if address.is_thermometer() {
            self.add(device, "temperature", Node::Temperature(address));
        }
    }

    pub fn get(&self, id: NodeId) -> Option<&Entry> {
        self.0.get(id)
    }

    /// In the order of their ids.
    pub fn children(&self, parent: NodeId) -> impl Iterator<Item = (NodeId, &Entry)> {
        self.0
            .iter()
            .enumerate()
            .skip(1)
            .filter(move |(_, entry)| entry.parent == parent)
    }

    pub fn child(&self, parent: NodeId, name: &str) -> Option<NodeId> {
        self.children(parent)
            .find(|(_, entry)| entry.name() == name)
            .map(|(id, _)| id)
    }
}
