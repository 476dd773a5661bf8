//! Opens a sound stream, watches it, and opens another when it is gone.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::devices::{Event, Latest, Opened};
use crate::engine::live::{self, Gauges};
use crate::engine::{Format, Rack};
use crate::standalone::audio::{self, Choice, Stream, Wish};
use crate::standalone::midi::Inbox;
use crate::standalone::quiet;
use crate::workbench::link::Link;

const POLL: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(700);
/// A stream that asks for nothing for this long has hung.
const STALL: Duration = Duration::from_secs(4);
/// A server that restarts gets this long before another host is tried, which might take its card.
const LOYALTY: Duration = Duration::from_secs(10);

pub enum Request {
    Open(Wish),
    List,
}

pub struct Keeper {
    wish: Wish,
    latest: Latest,
    inbox: Inbox,
    tell: Arc<dyn Fn(Event) + Send + Sync>,
    lost: Option<(cpal::HostId, Instant)>,
    told: Option<String>,
}

struct Running {
    output: Stream,
    input: Option<Stream>,
    input_tried: Option<Instant>,
    host: cpal::HostId,
    rate: u32,
    gauges: Arc<Gauges>,
    /// The count of callbacks, and when it last grew.
    pulse: (u64, Instant),
    has_priority: Option<bool>,
}

impl Keeper {
    pub fn new(wish: Wish, latest: Latest, inbox: Inbox, tell: Arc<dyn Fn(Event) + Send + Sync>) -> Self {
        Self { wish, latest, inbox, tell, lost: None, told: None }
    }

    pub fn run(mut self, requests: &Receiver<Request>) {
        let mut running: Option<Running> = None;
        loop {
            if let Some(gone) = running.take_if(|running| !self.is_alive(running)) {
                self.lost = Some((gone.host, Instant::now()));
                self.close(Some(gone));
                self.report(format!("{} went away; reconnecting", self.lost.map_or("", |(host, _)| host.name())));
            } else if running.is_none() {
                running = quiet::probing(|| self.open()).inspect_err(|error| self.report(format!("{error:#}"))).ok();
            }
            match requests.recv_timeout(if running.is_some() { POLL } else { RETRY }) {
                Ok(Request::Open(wish)) => {
                    (self.wish, self.lost) = (wish, None);
                    self.close(running.take());
                }
                Ok(Request::List) => (self.tell)(Event::Listed(quiet::probing(audio::list))),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.close(running),
            }
        }
    }

    fn close(&self, running: Option<Running>) {
        self.inbox.lead_to(None);
        quiet::probing(|| drop(running));
    }

    fn report(&mut self, problem: String) {
        if self.told.replace(problem.clone()).as_ref() != Some(&problem) {
            (self.tell)(Event::Silent(problem));
        }
    }

    fn open(&mut self) -> Result<Running> {
        let hosts = match (&self.wish.host, self.lost.filter(|(_, when)| when.elapsed() < LOYALTY)) {
            (Some(name), _) => vec![audio::find_host(name)?],
            (None, Some((host, _))) => vec![host],
            (None, None) => cpal::ALL_HOSTS.to_vec(),
        };
        let mut problems = Vec::new();
        for host in hosts {
            let started = audio::choose_output(host, &self.wish).and_then(|choice| match self.start(&choice) {
                // PulseAudio's own buffer is two seconds, which is worse than trying again.
                Err(_) if host.name() != "PulseAudio" => self.start(&choice.with_its_own_buffer()),
                result => result,
            });
            match started {
                Ok(running) => return Ok(running),
                Err(error) => problems.push(format!("{}: {error}", host.name())),
            }
        }
        Err(anyhow!(problems.join("; ")))
    }

    fn start(&mut self, choice: &Choice) -> Result<Running> {
        let (rate, channels) = (choice.config.sample_rate, choice.config.channels);
        let speakers = self.wish.channels.filter(|&wanted| wanted <= channels).unwrap_or(2);
        let blueprint = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let (live, remote, midi) = live::connect(Rack::new(&blueprint, Format::new(rate, speakers.into())?));
        let (output, gauges) = (choice.play(live)?, remote.gauges.clone());
        self.inbox.lead_to(Some((midi, gauges.clone())));
        let opened = Opened {
            host: choice.host.name(),
            device: choice.name.clone(),
            rate,
            channels,
            buffer_frames: output.buffer_frames,
        };
        (self.tell)(Event::Opened(opened, Box::new(Link::new(remote, blueprint)), output.health.clone()));
        self.told = None;
        Ok(Running {
            output,
            input: None,
            input_tried: None,
            host: choice.host,
            rate,
            gauges,
            pulse: (0, Instant::now()),
            has_priority: None,
        })
    }

    fn is_alive(&self, running: &mut Running) -> bool {
        let callbacks = running.gauges.callbacks.load(Relaxed);
        if callbacks != running.pulse.0 {
            running.pulse = (callbacks, Instant::now());
        }
        if running.output.health.is_lost.load(Relaxed) || running.pulse.1.elapsed() > STALL {
            return false;
        }
        if running.has_priority.is_none() {
            running.has_priority =
                running.output.health.raise_priority().inspect(|&is_granted| (self.tell)(Event::Realtime(is_granted)));
        }
        running.input.take_if(|input| input.health.is_lost.load(Relaxed));
        if let Some(name) = self.wish.input.as_deref().filter(|_| running.input.is_none())
            && running.input_tried.is_none_or(|tried| tried.elapsed() > 3 * RETRY)
        {
            running.input_tried = Some(Instant::now());
            let opened = quiet::probing(|| audio::listen(running.host, name, running.rate));
            (self.tell)(Event::Input(match opened {
                Ok((stream, input)) => {
                    running.input = Some(stream);
                    Ok(Box::new(input))
                }
                Err(error) => Err(format!("No audio input: {error}")),
            }));
        }
        true
    }
}
