//! The serial protocol of the dock's microcontroller.
//!
//! A frame is `05`, the count of the bytes after that count, the payload and a checksum.

use crate::config::{ChargerSettings, Checksum, Config};
use anyhow::{Context, Result, bail};
use serde::Serialize;
use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

const START: u8 = 0x05;
const ASK_STATUS: u8 = 0;
const REQUEST_COUNT: u8 = 2;
const REPLY_COUNT: u8 = 6;
const REPLY_LENGTH: usize = 2 + REPLY_COUNT as usize;
const RELAY_BITS: u8 = 0b011;
const CONTACT_BIT: u8 = 0b100;
const FIRST_FAULT_BIT: u8 = 4;
const READ_TIMEOUT: Duration = Duration::from_millis(20);
/// A port that sends more bytes than this with no reply among them is no dock.
const MAX_NOISE: usize = 1 << 16;
/// The highest reading of the voltage and of the current.
const FULL_SCALE: u16 = 1023;

impl Checksum {
    fn of(self, bytes: &[u8]) -> u8 {
        let sum = bytes.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
        if self == Self::OnesComplement { !sum } else { sum.wrapping_neg() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Status {
    pub relay: u8,
    pub contact: bool,
    /// Bits 4 to 7 of the status byte, shifted down.
    pub faults: u8,
    pub voltage: f64,
    pub current: f64,
}

/// The status in `frame`, if that is a valid reply.
fn parse_reply(frame: &[u8], checksum: Checksum, settings: &ChargerSettings) -> Option<Status> {
    let &[START, REPLY_COUNT, status, voltage_high, voltage_low, current_high, current_low, sum] = frame else {
        return None;
    };
    let voltage = u16::from_be_bytes([voltage_high, voltage_low]);
    let current = u16::from_be_bytes([current_high, current_low]);
    if sum != checksum.of(&frame[..REPLY_LENGTH - 1]) || voltage.max(current) > FULL_SCALE {
        return None;
    }
    let scaled = |reading: u16, full: f64| f64::from(reading) / f64::from(FULL_SCALE) * full;
    Some(Status {
        relay: status & RELAY_BITS,
        contact: status & CONTACT_BIT != 0,
        faults: status >> FIRST_FAULT_BIT,
        voltage: scaled(voltage, settings.full_voltage),
        current: scaled(current, settings.full_current),
    })
}

struct Reply {
    status: Status,
    /// The bytes that came before it.
    skipped: usize,
}

/// The first valid reply among `bytes`, wherever it begins.
fn find_reply(bytes: &[u8], checksum: Checksum, settings: &ChargerSettings) -> Option<Reply> {
    let mut frames = bytes.windows(REPLY_LENGTH).enumerate();
    frames.find_map(|(skipped, frame)| Some(Reply { status: parse_reply(frame, checksum, settings)?, skipped }))
}

pub struct Charger {
    settings: ChargerSettings,
    device: String,
    port: Box<dyn serialport::SerialPort>,
    /// Bytes that belonged to no valid reply.
    pub noise_bytes: usize,
}

impl Charger {
    pub fn open(device: &str, config: &Config) -> Result<Self> {
        let settings = config.charger;
        let port = serialport::new(device, settings.baud).timeout(READ_TIMEOUT).open().with_context(|| {
            format!("{device}: cannot be opened as a serial port; check the name, the cable, and that you are in the group `dialout`")
        })?;
        Ok(Self { settings, device: device.to_owned(), port, noise_bytes: 0 })
    }

    /// Asks once, and collects what comes until it holds a reply or the time is up.
    fn ask(&mut self, received: &mut Vec<u8>) -> std::io::Result<Option<Status>> {
        let request = [START, REQUEST_COUNT, ASK_STATUS];
        self.port.write_all(&[&request[..], &[self.settings.checksum.of(&request)]].concat())?;
        let deadline = Instant::now() + Duration::from_secs_f64(self.settings.timeout);
        let mut block = [0; 256];
        while Instant::now() < deadline && received.len() < MAX_NOISE {
            match self.port.read(&mut block) {
                Ok(count) => received.extend_from_slice(&block[..count]),
                Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
            if let Some(Reply { status, skipped }) = find_reply(received, self.settings.checksum, &self.settings) {
                self.noise_bytes += skipped;
                return Ok(Some(status));
            }
        }
        Ok(None)
    }

    pub fn poll(&mut self) -> Result<Status> {
        // A reply that came too late must not be taken for the answer to this request.
        let _ = self.port.clear(serialport::ClearBuffer::Input);
        let mut received = Vec::new();
        for _ in 0..self.settings.tries {
            if let Some(status) =
                self.ask(&mut received).with_context(|| format!("{}: the port failed; check the cable", self.device))?
            {
                return Ok(status);
            }
        }
        let ChargerSettings { timeout, tries, baud, checksum, .. } = self.settings;
        let device = &self.device;
        let (other, name) = match checksum {
            Checksum::OnesComplement => (Checksum::TwosComplement, "twos-complement"),
            Checksum::TwosComplement => (Checksum::OnesComplement, "ones-complement"),
        };
        if find_reply(&received, other, &self.settings).is_some() {
            bail!("{device}: the dock's replies have the other checksum; pass --set charger.checksum={name}");
        }
        bail!(
            "{device}: timed out with no reply to {tries} requests of {timeout} s each ({} other bytes came); check the dock's power, \
             charger.baud (now {baud}), and whether it wants --set charger.checksum={name}",
            received.len()
        )
    }
}
