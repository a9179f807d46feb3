//! `w1/`: a directory for each device on the 1-Wire bus.

use crate::device::one_wire::Query;
use crate::files::file::{Directory, File, Node, Traits};
use crate::files::forms::Setting;
use crate::files::{Display, ErrorKind, Result, Ticket};
use crate::format::value;
use crate::model::Time;
use crate::model::error::disconnected;
use crate::protocol::one_wire::{self, Address, MAX_BYTES};

struct Bus;

pub fn directory() -> Node {
    Node::directory(Bus)
}

impl Directory for Bus {
    fn entries(&self, display: &Display) -> Vec<(String, Node)> {
        let devices = display.device.one_wire.devices.iter();
        let folders =
            devices.map(|&address| (address.to_string(), Node::directory(BusDevice(address))));
        folders
            .chain([("transaction".into(), transaction(None))])
            .collect()
    }

    fn refresh(&self, ticket: &mut Ticket, display: &mut Display) -> Result<()> {
        if !display.device.is_connected() {
            return Ok(());
        }
        match display.device.one_wire.fresh(Query::Search, ticket) {
            Err(error) if error.kind == ErrorKind::Pending => Err(error),
            Ok(_) | Err(_) => Ok(()),
        }
    }

    /// A device that has not been seen is searched for.
    fn check_name(&self, name: &str, ticket: &mut Ticket, display: &mut Display) -> Result<()> {
        let Some(address) = Address::parse(name) else {
            return Ok(());
        };
        if !ticket.is_first_call() || !display.device.one_wire.devices.contains(&address) {
            self.refresh(ticket, display)?;
        }
        match display.device.one_wire.devices.contains(&address) {
            true => Ok(()),
            false => Err(ErrorKind::NotFound.into()),
        }
    }
}

struct BusDevice(Address);

impl Directory for BusDevice {
    fn entries(&self, _: &Display) -> Vec<(String, Node)> {
        let mut entries = vec![
            ("id".into(), Node::file(Id(self.0))),
            ("transaction".into(), transaction(Some(self.0))),
        ];
        entries.extend(
            self.0
                .is_thermometer()
                .then(|| ("temperature".into(), Node::file(Temperature(self.0)))),
        );
        entries
    }

    fn comes_and_goes(&self) -> bool {
        true
    }
}

struct Id(Address);

impl File for Id {
    fn traits(&self) -> Traits {
        Traits::read_only()
    }

    fn content(&self, _: &Display) -> Result<Vec<u8>> {
        Ok(self.0.0.into())
    }
}

struct Temperature(Address);

impl File for Temperature {
    fn traits(&self) -> Traits {
        Traits::read_only().stream()
    }

    fn fetch(&self, ticket: &mut Ticket, display: &mut Display, _: Time) -> Result<Vec<u8>> {
        match display.device.is_connected() {
            true => display
                .device
                .one_wire
                .fresh(Query::Temperature(self.0), ticket)
                .map(Vec::from),
            false => Err(disconnected()),
        }
    }
}

/// With a device, each transaction selects it first.
fn transaction(device: Option<Address>) -> Node {
    Setting::new(
        move |text, _| {
            let (send, receive) = value::transaction(text)?;
            let too_long = || format!("the bridge moves at most {MAX_BYTES} bytes each way, and selecting a device takes 9");
            one_wire::transaction(device, &send, receive).ok_or_else(too_long)
        },
        move |commands, display, _| match display.device.is_connected() {
            true => display.device.one_wire.transact(device, commands),
            false => Err(disconnected()),
        },
    )
    .showing(move |display| {
        let reply = display.device.one_wire.reply(device)?;
        Ok(reply.strip_suffix('\n').map(String::from))
    })
    .stream()
    .into_node()
}
