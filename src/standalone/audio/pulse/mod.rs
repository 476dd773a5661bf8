//! PulseAudio, and PipeWire, which speaks its protocol.
//!
//! cpal's host for it leaks its connections, is dear even in silence, and tells of no suspension,
//! so the protocol is spoken here, through the crate that cpal would use.

mod connection;
mod streams;

use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{self, ChannelMap, ChannelPosition, Command, SampleFormat, SampleSpec};

use self::connection::{Connection, properties};
use self::streams::SAMPLE_BYTES;
use super::host::{AudioHost, Connect, HostListing, USUAL_BUFFER_FRAMES, named, pick};
use super::stream::{Health, Stream};
use crate::dsp::drift::DriftingInput;
use crate::standalone::speakers::Speakers;
use crate::workbench::settings::AudioSettings;

pub struct PulseAudio;

/// A sink or a source.
struct Device {
    id: CString,
    name: String,
    rate: u32,
    positions: Vec<ChannelPosition>,
}

impl Device {
    fn new(id: CString, description: Option<CString>, spec: SampleSpec, map: &ChannelMap) -> Self {
        let name = description.as_ref().unwrap_or(&id).to_string_lossy().into_owned();
        Self { id, name, rate: spec.sample_rate, positions: map.into_iter().collect() }
    }

    /// The speakers for so many channels, or the front pair if it has too few.
    fn speakers(&self, wanted: usize) -> Vec<ChannelPosition> {
        use ChannelPosition::{FrontLeft, FrontRight, Mono, RearLeft, RearRight, SideLeft, SideRight};
        let quads = [[FrontLeft, FrontRight, RearLeft, RearRight], [FrontLeft, FrontRight, SideLeft, SideRight]];
        let quad = quads.into_iter().find(|quad| quad.iter().all(|position| self.positions.contains(position)));
        match wanted {
            1 => vec![Mono],
            _ if wanted < 4 || wanted > self.positions.len() => vec![FrontLeft, FrontRight],
            ..8 => quad.map_or(self.positions[..4].to_vec(), Vec::from),
            _ => self.positions[..8].to_vec(),
        }
    }
}

fn sinks(connection: &mut Connection) -> Result<Vec<Device>> {
    let sinks: protocol::SinkInfoList = connection.ask(&Command::GetSinkInfoList)?;
    Ok(sinks.into_iter().map(|it| Device::new(it.name, it.description, it.sample_spec, &it.channel_map)).collect())
}

fn sources(connection: &mut Connection) -> Result<Vec<Device>> {
    let sources: protocol::SourceInfoList = connection.ask(&Command::GetSourceInfoList)?;
    Ok(sources.into_iter().map(|it| Device::new(it.name, it.description, it.sample_spec, &it.channel_map)).collect())
}

fn find(devices: Vec<Device>, wanted: Option<&str>, usual: Option<CString>) -> Result<Device> {
    match wanted {
        Some(wanted) => pick(devices, wanted, |device| vec![device.name.clone(), device.id.to_string_lossy().into()]),
        None => devices.into_iter().find(|device| Some(&device.id) == usual.as_ref()).context("there is no device"),
    }
}

fn floats(channels: usize, sample_rate: u32) -> SampleSpec {
    SampleSpec { format: SampleFormat::Float32Le, channels: channels as u8, sample_rate }
}

impl AudioHost for PulseAudio {
    fn name(&self) -> &'static str {
        "PulseAudio"
    }

    fn list(&self) -> HostListing {
        let mut listing = HostListing { name: self.name().into(), ..HostListing::default() };
        if let Ok(mut connection) = Connection::open() {
            let names = |devices: Result<Vec<Device>>| devices.into_iter().flatten().map(|it| it.name).collect();
            listing.outputs = names(sinks(&mut connection));
            listing.inputs = names(sources(&mut connection));
        }
        listing
    }

    fn has_output(&self, wanted: &str) -> bool {
        Connection::open().and_then(|mut connection| find(sinks(&mut connection)?, Some(wanted), None)).is_ok()
    }

    fn has_device_of(&self, stream: &Stream) -> bool {
        let sinks = Connection::open().and_then(|mut it| it.ask::<protocol::SinkInfoList>(&Command::GetSinkInfoList));
        sinks.is_ok_and(|sinks| sinks.iter().any(|sink| sink.index == stream.health.device_number.load(Relaxed)))
    }

    fn play(&self, settings: &AudioSettings, connect: Connect) -> Result<Stream> {
        let (mut connection, wanted) = (Connection::open()?, named(settings.device.as_deref()));
        let server: protocol::ServerInfo = connection.ask(&Command::GetServerInfo)?;
        let sink = find(sinks(&mut connection)?, wanted, server.default_sink_name)?;
        let rate = settings.rate.unwrap_or(if sink.rate >= 44_100 { sink.rate.min(384_000) } else { 48_000 });
        let speakers = sink.speakers(settings.channels.map_or(2, usize::from));
        let callback = connect(rate, Speakers::plain(speakers.len()))?;

        let buffer_bytes = settings.buffer.unwrap_or(USUAL_BUFFER_FRAMES) * (speakers.len() * SAMPLE_BYTES) as u32;
        let request = protocol::PlaybackStreamParams {
            sample_spec: floats(speakers.len(), rate),
            channel_map: ChannelMap::new(speakers.iter().copied()),
            // Without a name the stream follows the default sink.
            sink_name: wanted.map(|_| sink.id),
            // One buffer plays while the next is filled.
            buffer_attr: BufferAttr {
                target_length: 2 * buffer_bytes,
                minimum_request_length: buffer_bytes,
                ..BufferAttr::default()
            },
            // The server would otherwise mix a network's members into the centre and the subwoofer too.
            flags: StreamFlags {
                adjust_latency: true,
                no_remix_channels: speakers.len() > 2,
                ..StreamFlags::default()
            },
            props: properties(),
            ..Default::default()
        };
        let stream: protocol::CreatePlaybackStreamReply = connection.ask(&Command::CreatePlaybackStream(request))?;
        let health = Arc::new(Health::default());
        health.device_number.store(stream.sink_index, Relaxed);
        let running = connection
            .run(health.clone(), move |connection, health| streams::play(connection, health, &stream, callback))?;
        Ok(Stream {
            device: sink.name,
            rate,
            channels: speakers.len(),
            is_on_server: true,
            health,
            _running: Box::new(running),
        })
    }

    fn listen(&self, wanted: &str, output_hertz: u32) -> Result<(Stream, DriftingInput)> {
        let (mut connection, wanted) = (Connection::open()?, named(Some(wanted)));
        let server: protocol::ServerInfo = connection.ask(&Command::GetServerInfo)?;
        let source = find(sources(&mut connection)?, wanted, server.default_source_name)?;
        let (rate, channels) = (output_hertz, source.positions.len().clamp(1, 2));
        let fragment_size = USUAL_BUFFER_FRAMES * (channels * SAMPLE_BYTES) as u32;
        let request = protocol::RecordStreamParams {
            sample_spec: floats(channels, rate),
            channel_map: if channels == 1 { ChannelMap::mono() } else { ChannelMap::stereo() },
            source_name: wanted.map(|_| source.id),
            buffer_attr: BufferAttr { fragment_size, ..BufferAttr::default() },
            // A named input that is unplugged must end, and not become the built-in microphone.
            flags: StreamFlags { adjust_latency: true, no_move: wanted.is_some(), ..StreamFlags::default() },
            props: properties(),
            ..Default::default()
        };
        connection.ask::<protocol::CreateRecordStreamReply>(&Command::CreateRecordStream(request))?;
        let ((input, queue), health) = (DriftingInput::new(rate, output_hertz), Arc::new(Health::default()));
        let running =
            connection.run(health.clone(), move |connection, _| streams::record(connection, channels, queue))?;
        Ok((
            Stream { device: source.name, rate, channels, is_on_server: true, health, _running: Box::new(running) },
            input,
        ))
    }
}
