//! The host, as the camera hears it.

use super::ending::Ending;
use super::pace::Pace;
use super::progress::Progress;
use super::request::{Delivery, Request};
use crate::fields::{Head, LONGEST_HEAD, Message};
use crate::framing::{CRC_BYTES, Packet};
use crate::protocol::{LINES, busy, declined, done, ready, reply, request};
use crate::reply::{Block, CoolerOrder};
use crate::wire::{Inbox, PATIENCE_MILLIS, Wire};
use crate::{Accessories, Climate, Line, Report, Stamp};
use ccd_core::{Event, Time};
use embedded_io::ErrorKind;

/// A camera with no line to send answers the host this often.
const BUSY_MILLIS: u32 = 200;

/// Why the host cannot be reached. An [`Ending`] has room for a report, and would be slow to pass
/// around with every line.
pub(super) enum Lost {
    Silent,
    Port(ErrorKind),
}

impl From<Lost> for Ending {
    fn from(lost: Lost) -> Self {
        match lost {
            Lost::Silent => Self::HostSilent,
            Lost::Port(kind) => Self::Port(kind),
        }
    }
}

/// A frame that is being sent.
struct Flow {
    delivery: Delivery,
    /// Lines, and whole frames.
    sent: u32,
    frames: u32,
    spoke_at: u32,
    pace: Pace,
}

/// What the camera remembers of the host.
pub(super) struct Conversation {
    inbox: Inbox,
    buffer: [u8; LONGEST_HEAD + CRC_BYTES],
    /// When it last sent a whole message, if there is a host.
    heard_at: Option<u32>,
    waiting: Option<(u8, u16, Request)>,
    /// The kind and the tag of the request being served.
    kind: u8,
    tag: u16,
    /// The reply that ended it, for a host that has missed that.
    answer: Option<Head>,
    flow: Option<Flow>,
    progress: Progress,
    /// The latest that came in a Ready, since every further Ready repeats it.
    cooler_order: Option<CoolerOrder>,
}

impl Conversation {
    pub(super) fn new() -> Self {
        Self {
            inbox: Inbox::new(),
            buffer: [0; _],
            heard_at: None,
            waiting: None,
            kind: 0,
            tag: 0,
            answer: None,
            flow: None,
            progress: Progress::default(),
            cooler_order: None,
        }
    }
}

/// A conversation over a wire.
pub(super) struct Host<'a, L, X> {
    pub(super) wire: &'a mut L,
    pub(super) state: &'a mut Conversation,
    /// They are served during a frame too.
    pub(super) accessories: &'a mut X,
}

impl<L: Wire, X: Accessories> Host<'_, L, X> {
    pub(super) fn now(&mut self) -> u32 {
        self.wire.now()
    }

    pub(super) fn tag(&self) -> u16 {
        self.state.tag
    }

    pub(super) fn progress(&mut self) -> &mut Progress {
        &mut self.state.progress
    }

    pub(super) fn note(&mut self, event: &Event<'_>, began_at: u32) {
        self.state.progress.note(event, began_at, self.accessories);
    }

    async fn send(&mut self, head: &Head) -> Result<(), Lost> {
        self.wire.send(head, &[]).await.map_err(Lost::Port)
    }

    /// Sends the reply that ends a request.
    pub(super) async fn answer(&mut self, head: Head) -> Result<(), Lost> {
        let head = self.state.answer.insert(head);
        self.wire.send(head, &[]).await.map_err(Lost::Port)
    }

    /// Reads what has come, and says whether a request is waiting.
    pub(super) async fn listen(&mut self) -> Result<bool, Lost> {
        const MOST_PACKETS: usize = 16;
        let now = self.now();
        for _ in 0..MOST_PACKETS {
            let Conversation {
                inbox,
                buffer,
                waiting,
                ..
            } = &mut *self.state;
            if waiting.is_some() {
                return Ok(true);
            }
            match inbox.poll(self.wire, buffer).await.map_err(Lost::Port)? {
                Some(Packet::Whole(length)) => {
                    if let Some(reply) = self.hear(length, now) {
                        self.send(&reply).await?;
                    }
                }
                Some(Packet::Damaged | Packet::Oversized) => {}
                None => break,
            }
        }
        match self.state.heard_at {
            Some(then) if now.wrapping_sub(then) > PATIENCE_MILLIS => Err(Lost::Silent),
            _ => Ok(self.state.waiting.is_some()),
        }
    }

    /// Waits until the accessories are ready for a frame. Returns `false` if a request comes first.
    pub(super) async fn await_accessories(&mut self) -> Result<bool, Lost> {
        while !self.accessories.is_ready() {
            if self.listen().await? {
                return Ok(false);
            }
            self.wire.idle().await;
        }
        Ok(true)
    }

    /// Takes a message in, and gives the reply that is due at once, if one is.
    fn hear(&mut self, length: usize, now: u32) -> Option<Head> {
        let state = &mut *self.state;
        // A reply is the camera's own voice, from a terminal that echoes.
        let message = Message::parse(&state.buffer[..length])
            .ok()
            .filter(|message| message.kind < 0x80)?;
        state.heard_at = Some(now);
        let is_serving = |kind| (kind, message.tag) == (state.kind, state.tag);
        let is_under_way = is_serving(request::EXPOSE) && state.flow.is_some();
        match message.kind {
            request::READY if !is_under_way && message.switch(ready::QUERY) => {
                let ending = state.answer.clone().filter(|_| is_serving(request::EXPOSE));
                return ending.or_else(|| Some(Head::new(reply::NO_FRAME, message.tag)));
            }
            request::READY => {}
            // Only these two would do harm if they were served twice.
            request::EXPOSE if is_under_way => return None,
            request::OWN if is_serving(request::OWN) => return state.answer.clone(),
            kind => {
                state.waiting = Some((kind, message.tag, Request::read(&message)));
                return None;
            }
        }
        let allowed = message
            .number(LINES)
            .ok()
            .filter(|_| message.tag == state.tag)?;
        if let Ok(Some(order)) = CoolerOrder::read(&message)
            && state.cooler_order.replace(order) != Some(order)
            && order.check(self.accessories.cooler_range()).is_ok()
        {
            self.accessories.set_cooler(order.0);
        }
        state.progress.hear(&message);
        let flow = state.flow.as_mut()?;
        flow.delivery.allowed = allowed;
        if now.wrapping_sub(flow.spoke_at) < BUSY_MILLIS {
            return None;
        }
        self.busy(now)
    }

    /// Tells the host at once that the camera is armed or exposing, and then listens.
    pub(super) async fn announce_and_listen(&mut self) -> Result<bool, Lost> {
        let now = self.now();
        if self.state.progress.take_news()
            && let Some(busy) = self.busy(now)
        {
            self.send(&busy).await?;
        }
        self.listen().await
    }

    fn busy(&mut self, now: u32) -> Option<Head> {
        let state = &mut *self.state;
        let flow = state.flow.as_mut()?;
        flow.spoke_at = now;
        let mut busy = Head::new(reply::BUSY, state.tag);
        busy.number(LINES, flow.sent)
            .optional(busy::FRAMES, Some(flow.frames).filter(|&count| count > 0));
        if flow.delivery.with_reports {
            Climate::write(self.accessories, &mut busy);
            state.progress.write_busy(&mut busy);
        }
        Some(busy)
    }

    /// The request that is waiting. It ends any frame.
    pub(super) fn take_request(&mut self) -> Option<Request> {
        let state = &mut *self.state;
        let request;
        (state.kind, state.tag, request) = state.waiting.take()?;
        (state.flow, state.answer, state.cooler_order) = (None, None, None);
        Some(request)
    }

    pub(super) fn begin_frame(&mut self, delivery: Delivery, line_time: Time) {
        self.state.progress = Progress::new(self.now());
        self.state.flow = Some(Flow {
            delivery,
            sent: 0,
            frames: 0,
            spoke_at: self.now(),
            pace: Pace::new(line_time),
        });
    }

    /// Sends `line` once the host has room. Returns `false` if a request comes first.
    pub(super) async fn send_line(&mut self, line: &ccd_core::Line<'_>) -> Result<bool, Lost> {
        let came_at = self.now();
        let has_room =
            |flow: &&mut Flow| flow.delivery.allowed.wrapping_sub(flow.sent).cast_signed() > 0;
        while !self.listen().await? {
            let Some(flow) = self.state.flow.as_mut().filter(has_room) else {
                self.wire.idle().await;
                continue;
            };
            let number = flow.sent;
            (flow.sent, flow.spoke_at) = (number.wrapping_add(1), self.wire.now());
            write_line(
                self.wire,
                self.state.tag,
                number,
                line,
                flow.delivery.in_blocks,
            )
            .await
            .map_err(Lost::Port)?;
            flow.pace.add_line(self.wire.since(came_at));
            return Ok(true);
        }
        Ok(false)
    }

    /// Says that a request that was not for a frame is complete.
    pub(super) async fn done(&mut self) -> Result<(), Lost> {
        let mut head = Head::new(reply::DONE, self.state.tag);
        head.number(LINES, 0u8);
        self.answer(head).await
    }

    /// Says that a frame is complete. Returns whether another is to follow.
    pub(super) async fn end_frame(&mut self, stamp: Option<Stamp>) -> Result<bool, Lost> {
        let state = &mut *self.state;
        let mut head = Head::new(reply::DONE, state.tag);
        if let Some(flow) = &mut state.flow {
            head.number(LINES, flow.sent);
            if flow.delivery.with_reports {
                head.number(done::STALL, flow.pace.longest_stall().as_picos());
                state.progress.write_done(&mut head);
                stamp.inspect(|stamp| stamp.write(&mut head));
            }
            flow.frames += 1;
            flow.pace.restart();
            state.progress.advance();
        }
        (state.flow).take_if(|flow| flow.frames == flow.delivery.frames.get());
        self.answer(head).await?;
        Ok(self.state.flow.is_some())
    }

    /// Says that the change in field `id` of a Ready was refused. The frame goes on.
    pub(super) async fn decline(&mut self, id: u8, value: Time, why: &Report) -> Result<(), Lost> {
        let mut head = Head::new(reply::DECLINED, self.state.tag);
        head.number(declined::FIELD, id)
            .number(declined::VALUE, value.as_picos());
        self.send(&why.add_to(head)).await
    }

    /// Stops waiting for it, unless it has just asked for more. Says whether a frame was under way.
    pub(super) fn forget(&mut self) -> bool {
        let state = &mut *self.state;
        state.heard_at.take_if(|_| state.waiting.is_none());
        state.flow.take().is_some()
    }

    /// Counts the host's silence from now.
    pub(super) fn expect(&mut self) {
        self.state.heard_at = Some(self.now());
    }

    /// Whether a host has spoken, and has not released the camera since.
    pub(super) fn is_known(&self) -> bool {
        self.state.heard_at.is_some()
    }
}

async fn write_line(
    wire: &mut impl Wire,
    tag: u16,
    number: u32,
    line: &ccd_core::Line<'_>,
    as_block: bool,
) -> Result<(), ErrorKind> {
    let bytes = bytemuck::cast_slice(line.pixels());
    let head = Line::write(tag, number, line, as_block.then(|| Block::of(bytes)));
    wire.send(&head, if as_block { &[] } else { line.pixels() })
        .await?;
    wire.write(if as_block { bytes } else { &[] }).await
}
