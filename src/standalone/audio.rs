//! Finds sound devices and opens streams on them, through cpal.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, HostId, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange,
};
use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::drift::DriftingInput;
use crate::engine::live::Live;

pub const USUAL_BUFFER_FRAMES: u32 = 256;
const OPENING_TIMEOUT: Duration = Duration::from_secs(3);

/// What the user asked for. Whatever is left open is chosen for them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wish {
    pub host: Option<String>,
    pub device: Option<String>,
    pub rate: Option<u32>,
    pub buffer: Option<u32>,
    pub channels: Option<u16>,
    /// The input is off until one is named.
    pub input: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HostListing {
    pub name: String,
    pub outputs: Vec<String>,
    pub inputs: Vec<String>,
}

/// In order of preference.
pub fn host_names() -> Vec<&'static str> {
    cpal::ALL_HOSTS.iter().map(HostId::name).collect()
}

pub fn find_host(name: &str) -> Result<HostId> {
    let found = cpal::ALL_HOSTS.iter().copied().find(|host| host.name().eq_ignore_ascii_case(name.trim()));
    found.with_context(|| format!("there is no audio host “{name}”; choose from {}", host_names().join(", ")))
}

pub fn list() -> Vec<HostListing> {
    let listing = |&id: &HostId| {
        let host = cpal::host_from_id(id).ok();
        let devices: Vec<Device> = host.iter().filter_map(|host| host.devices().ok()).flatten().collect();
        let names = |suits: fn(&Device) -> bool| {
            let mut names: Vec<String> = devices.iter().filter(|device| suits(device)).map(device_name).collect();
            // ALSA's “null” makes no sound, and with no clock to wait for would take a whole core.
            names.retain(|name| name != "null");
            names.dedup();
            names
        };
        HostListing {
            name: id.name().into(),
            outputs: names(Device::supports_output),
            inputs: names(Device::supports_input),
        }
    };
    cpal::ALL_HOSTS.iter().map(listing).collect()
}

/// ALSA describes many devices alike, and JACK names its one after the process, so those go by id.
fn device_name(device: &Device) -> String {
    match device.id() {
        Ok(id) if id.host().name() == "JACK" => "JACK".into(),
        Ok(id) if id.host().name() == "ALSA" => id.id().into(),
        _ => device.to_string(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Output,
    Input,
}

fn find_device(id: HostId, wanted: Option<&str>, direction: Direction) -> Result<Device> {
    #[cfg(target_os = "linux")]
    if id == HostId::Jack {
        // The host would name the client after the process id.
        type Jack = <cpal::platform::JackHost as HostTrait>::Device;
        let open =
            if direction == Direction::Output { Jack::default_output_device } else { Jack::default_input_device };
        return open("hopf", true, false).map(Device::from).map_err(|_| anyhow!("the server is not running"));
    }
    let host = cpal::host_from_id(id).map_err(|_| anyhow!("the server is not running"))?;
    let Some(wanted) = wanted.filter(|wanted| !wanted.eq_ignore_ascii_case("default")) else {
        let usual =
            if direction == Direction::Output { host.default_output_device() } else { host.default_input_device() };
        return usual.context("there is no device");
    };
    let suits = |device: &Device| {
        if direction == Direction::Output { device.supports_output() } else { device.supports_input() }
    };
    let mut devices: Vec<Device> = host.devices()?.filter(suits).collect();
    let names = |device: &Device| {
        [device_name(device), device.to_string(), device.id().map(|id| id.id().into()).unwrap_or_default()]
    };
    let position = |matches: fn(&str, &str) -> bool| {
        devices
            .iter()
            .position(|device| names(device).iter().any(|name| matches(&name.to_lowercase(), &wanted.to_lowercase())))
    };
    let found = position(|name, wanted| name == wanted).or_else(|| position(|name, wanted| name.contains(wanted)));
    Ok(devices.swap_remove(found.with_context(|| format!("there is no device “{wanted}”; “hopf devices” lists them"))?))
}

/// What a stream's error callback has seen.
#[derive(Default)]
pub struct Health {
    pub is_lost: AtomicBool,
    pub underruns: AtomicU64,
    /// The audio thread, once it has run, so that another can raise its priority.
    #[cfg(target_os = "linux")]
    thread: AtomicU64,
}

impl Health {
    fn watcher(self: &Arc<Self>) -> impl FnMut(cpal::Error) + Send + 'static {
        let health = self.clone();
        move |error| match error.kind() {
            ErrorKind::Xrun => _ = health.underruns.fetch_add(1, Relaxed),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => health.is_lost.store(true, Relaxed),
        }
    }

    /// Asks for real-time scheduling, which the system is free to refuse. Other platforms' hosts see to it themselves.
    #[cfg(target_os = "linux")]
    pub fn raise_priority(&self) -> Option<bool> {
        use thread_priority::{RealtimeThreadSchedulePolicy::Fifo, ThreadPriority, ThreadSchedulePolicy::Realtime};
        let thread = Some(self.thread.load(Relaxed)).filter(|&thread| thread != 0)? as thread_priority::ThreadId;
        let has_it = matches!(thread_priority::thread_schedule_policy_param(thread), Ok((Realtime(_), _)));
        // Below the sound servers' own threads, which must never wait for us.
        let modest = ThreadPriority::Crossplatform(4_u8.try_into().ok()?);
        Some(has_it || thread_priority::set_thread_priority_and_policy(thread, modest, Realtime(Fifo)).is_ok())
    }

    #[cfg(not(target_os = "linux"))]
    pub fn raise_priority(&self) -> Option<bool> {
        Some(true)
    }
}

/// A device and a configuration that it says it supports.
pub struct Choice {
    device: Device,
    pub host: HostId,
    pub name: String,
    pub config: StreamConfig,
    format: SampleFormat,
}

pub struct Stream {
    _running: cpal::Stream,
    pub health: Arc<Health>,
    pub buffer_frames: Option<u32>,
}

fn configure(device: Device, host: HostId, wish: &Wish, direction: Direction) -> Result<Choice> {
    let (usual, ranges): (_, Vec<SupportedStreamConfigRange>) = match direction {
        Direction::Output => (device.default_output_config()?, device.supported_output_configs()?.collect()),
        Direction::Input => (device.default_input_config()?, device.supported_input_configs()?.collect()),
    };
    let usable = || ranges.iter().filter(|range| !range.sample_format().is_dsd());
    let rates =
        [wish.rate, Some(usual.sample_rate()).filter(|rate| *rate >= 44_100), Some(48_000), Some(usual.sample_rate())];
    let rate = rates.into_iter().flatten().find(|&rate| usable().any(|range| range.contains_rate(rate)));
    let rate = rate.context("it has no sample format that can be used")?;
    // A sound server would offer eight channels and fold them itself, so the device's own count is the limit.
    let most = if host.name() == "PulseAudio" { usual.channels().max(2) } else { u16::MAX };
    let wanted =
        wish.channels.filter(|&count| count <= most && usable().any(|range| range.channels() >= count)).unwrap_or(2);
    let preference = |range: &&SupportedStreamConfigRange| {
        let format = range.sample_format();
        (
            range.channels() < wanted,
            range.channels().abs_diff(wanted),
            format != SampleFormat::F32,
            format.bits_per_sample().abs_diff(28),
        )
    };
    let range = usable()
        .filter(|range| range.contains_rate(rate))
        .min_by_key(preference)
        .context("it has no usable configuration")?;
    let frames = wish.buffer.unwrap_or(USUAL_BUFFER_FRAMES);
    let frames = match *range.buffer_size() {
        // WASAPI advertises only its period, but takes any larger buffer.
        SupportedBufferSize::Range { min, .. } if host.name() == "WASAPI" => frames.max(min),
        SupportedBufferSize::Range { min, max } => frames.min(max).max(min),
        SupportedBufferSize::Unknown => frames,
    };
    let config = StreamConfig { channels: range.channels(), sample_rate: rate, buffer_size: BufferSize::Fixed(frames) };
    Ok(Choice { name: device_name(&device), device, host, config, format: range.sample_format() })
}

pub fn choose_output(host: HostId, wish: &Wish) -> Result<Choice> {
    let device = find_device(host, wish.device.as_deref(), Direction::Output)?;
    configure(device, host, wish, Direction::Output).map_err(|error| {
        match error.downcast_ref::<cpal::Error>().map(cpal::Error::kind) {
            Some(ErrorKind::DeviceNotAvailable) => anyhow!("there is no sound card"),
            _ => error,
        }
    })
}

/// Calls `$build::<T>` with the Rust type of a sample format.
macro_rules! with_sample_type {
    ($format:expr, $choice:ident.$build:ident($argument:expr)) => {
        with_sample_type!($format, $choice.$build($argument), I8 i8, I16 i16, I24 cpal::I24, I32 i32, I64 i64, U8 u8, U16 u16,
            U24 cpal::U24, U32 u32, U64 u64, F32 f32, F64 f64)
    };
    ($format:expr, $choice:ident.$build:ident($argument:expr), $($variant:ident $type:ty),+) => {
        match $format {
            $(SampleFormat::$variant => $choice.$build::<$type>($argument),)+
            other => bail!("its sample format, {other}, cannot be used"),
        }
    };
}

/// Full scale itself would wrap round in a 24-bit format.
pub fn to_sample<T: FromSample<f32>>(sample: f32) -> T {
    T::from_sample_(sample.min(1.0 - f32::EPSILON))
}

impl Choice {
    /// For a device that refuses the size that it advertised.
    pub fn with_its_own_buffer(mut self) -> Self {
        self.config.buffer_size = BufferSize::Default;
        self
    }

    pub fn play(&self, live: Live) -> Result<Stream> {
        with_sample_type!(self.format, self.play_as(live))
    }

    fn play_as<T: SizedSample + FromSample<f32>>(&self, mut live: Live) -> Result<Stream> {
        let (health, speakers) = (Arc::new(Health::default()), usize::from(self.config.channels.max(1)));
        #[cfg(target_os = "linux")]
        let seen = health.clone();
        let callback = move |buffer: &mut [T], _: &_| {
            #[cfg(target_os = "linux")]
            seen.thread.store(thread_priority::thread_native_id() as _, Relaxed);
            live.callback(buffer, speakers, to_sample);
        };
        start(self.device.build_output_stream(self.config, callback, health.watcher(), Some(OPENING_TIMEOUT))?, health)
    }

    fn capture_as<T: SizedSample>(&self, mut queue: HeapProd<f32>) -> Result<Stream>
    where
        f32: FromSample<T>,
    {
        let (health, channels) = (Arc::new(Health::default()), usize::from(self.config.channels.max(1)));
        let callback = move |buffer: &[T], _: &_| {
            // A microphone is usually on one side of a stereo input, so the two are added, not averaged.
            queue.push_iter(
                buffer
                    .chunks_exact(channels)
                    .map(|frame| frame.iter().take(2).map(|&sample| f32::from_sample_(sample)).sum()),
            );
        };
        start(self.device.build_input_stream(self.config, callback, health.watcher(), Some(OPENING_TIMEOUT))?, health)
    }
}

fn start(stream: cpal::Stream, health: Arc<Health>) -> Result<Stream> {
    stream.play()?;
    Ok(Stream { buffer_frames: stream.buffer_size().ok(), _running: stream, health })
}

/// Opens an input, and returns with it the end that an engine at `output_hertz` reads from.
pub fn listen(host: HostId, name: &str, output_hertz: u32) -> Result<(Stream, DriftingInput)> {
    let device = find_device(host, Some(name), Direction::Input)?;
    let choice = configure(device, host, &Wish { rate: Some(output_hertz), ..Wish::default() }, Direction::Input)?;
    let (input, queue) = DriftingInput::new(choice.config.sample_rate, output_hertz);
    Ok((with_sample_type!(choice.format, choice.capture_as(queue))?, input))
}
