//! An emergency call over the IMS (TS 24.229 §5.1.6), with preconditions (§5.1.3.1, RFC 3312).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::sip::Message;
use mayday_codec::sip::sdp::{Declined, Preconditions, Session};
use rand::RngExt;
use tokio::time::{Instant, timeout};

use super::agent::Agent;
use super::registration::Registration;
use crate::ims::media::Stream;
use crate::ims::sip::{ALLOW, Dialog};
use crate::ims::until;
use crate::sap::Sap;
use crate::ue::Fault;

/// Timers emerg-reg and emerg-request (table 7.8.1).
const EMERG_REG: Duration = Duration::from_secs(10);
const EMERG_REQUEST: Duration = Duration::from_secs(15);
/// After this, speech on the default bearer is better than no call.
const BEARER_PATIENCE: Duration = Duration::from_secs(4);
const ANSWER_PATIENCE: Duration = Duration::from_secs(60);
const CLEARING_PATIENCE: Duration = Duration::from_secs(15);
const ANONYMOUS: &str = "\"Anonymous\" <sip:anonymous@anonymous.invalid>";

/// From the client.
pub enum Order {
    VoiceBearer,
    HangUp,
}

/// To the client.
pub enum Progress {
    Answered,
    Finished,
}

pub async fn place(
    mut agent: Agent,
    urn: String,
    may_register: bool,
    mut client: Sap<Progress, Order>,
) {
    let is_wanted = !may_register
        || tokio::select! {
            biased;
            () = async { while !matches!(client.recv().await, Order::HangUp) {} } => false,
            () = register(&mut agent) => true,
        };
    if is_wanted {
        let mut call = Call::invite(&mut agent, &urn, &mut client);
        let (Ok(ending) | Err(ending)) = call.run().await;
        call.clear(ending).await;
    }
    client.send(Progress::Finished);
    agent.idle().await;
}

/// §5.1.6.2. A UE that cannot register calls without (§5.1.6.8.2).
async fn register(agent: &mut Agent) {
    let mut registration = Registration::new(agent, true);
    let failure = match timeout(EMERG_REG, registration.run(agent)).await {
        Ok(Ok(_)) => return,
        Ok(Err(failure)) => failure.to_string(),
        Err(_) => "timer emerg-reg expired".to_owned(),
    };
    agent.remark(format!(
        "calls without an emergency registration: {failure}"
    ));
    agent.unregister();
}

/// Who ends a call.
enum Ending {
    ByUs,
    ByNetwork,
}

struct Call<'a> {
    agent: &'a mut Agent,
    client: &'a mut Sap<Progress, Order>,
    dialog: Dialog,
    call_id: String,
    offer: Session,
    answer: Option<Session>,
    /// The latest status for the INVITE, and the latest RSeq.
    status: u16,
    reliable_responses: u32,
    /// Whether a PRACK or a BYE awaits its response.
    is_asking: bool,
    has_bearer: bool,
    stream: Option<Stream>,
}

impl<'a> Call<'a> {
    /// §5.1.6.8.2, §5.1.6.8.3.
    fn invite(agent: &'a mut Agent, urn: &str, client: &'a mut Sap<Progress, Order>) -> Self {
        let options = agent.config.options;
        let port = 2 * agent.rng.random_range(25_000..30_000);
        let offer = Session {
            version: 1,
            media: SocketAddrV4::new(agent.host().address(), port),
            kilobits: Some(options.codec.kilobits()),
            formats: vec![options.codec.format()],
            preconditions: options.preconditions.then_some(Preconditions {
                local_ready: false,
                remote_ready: false,
                wants_confirmation: false,
            }),
            declined: Declined::default(),
        };
        let invite = match agent
            .identity
            .as_ref()
            .map(|identity| format!("<{identity}>"))
        {
            Some(identity) => agent
                .first_request("INVITE", urn, &identity)
                .with("P-Preferred-Identity", identity),
            None => agent.first_request("INVITE", urn, ANONYMOUS),
        };
        let supported = if options.preconditions {
            "100rel, precondition"
        } else {
            "100rel"
        };
        let invite = invite
            .with("Allow", ALLOW)
            .with("Accept", "application/sdp, application/3gpp-ims+xml")
            .with("Supported", supported)
            .with_session(&offer);
        agent.send(invite.clone());
        Self {
            agent,
            client,
            dialog: Dialog::calling(&invite),
            call_id: invite.call_id().to_owned(),
            offer,
            answer: None,
            status: 0,
            reliable_responses: 0,
            is_asking: false,
            has_bearer: false,
            stream: None,
        }
    }

    async fn run(&mut self) -> Result<Ending, Ending> {
        self.expect("response", EMERG_REQUEST, |call| call.status > 100)
            .await?;
        if self
            .answer
            .as_ref()
            .and_then(|it| it.preconditions)
            .is_some_and(|it| !it.remote_ready)
        {
            self.confirm_bearer().await?;
        }
        self.expect("answer", ANSWER_PATIENCE, |call| call.status >= 200)
            .await?;
        self.start_speech().ok_or(Ending::ByUs)?;
        self.client.send(Progress::Answered);
        self.serve(None, |_| false).await?;
        Ok(Ending::ByUs)
    }

    async fn confirm_bearer(&mut self) -> Result<(), Ending> {
        if !self
            .serve(Some(BEARER_PATIENCE), |call| call.has_bearer)
            .await?
        {
            self.agent
                .remark("no voice bearer has come: speech will use the default bearer");
        }
        self.expect("response to its PRACK", ANSWER_PATIENCE, |call| {
            !call.is_asking
        })
        .await?;
        let theirs = self.answer.as_ref().and_then(|answer| answer.preconditions);
        self.offer.version += 1;
        self.offer.preconditions = theirs.map(|theirs| Preconditions {
            local_ready: true,
            remote_ready: theirs.local_ready,
            wants_confirmation: false,
        });
        let update = (self.dialog.request("UPDATE"))
            .with("Contact", self.agent.contact(""))
            .with("Require", "precondition");
        self.agent.send(update.with_session(&self.offer));
        Ok(())
    }

    fn start_speech(&mut self) -> Option<()> {
        let (answer, config) = (self.answer.as_ref()?, &self.agent.config);
        let format = self
            .offer
            .formats
            .iter()
            .find(|it| answer.formats.contains(it))?;
        let (host, port) = (self.agent.host(), self.offer.media.port());
        let stream = self.stream.insert(Stream::new(
            host,
            port,
            answer.media,
            format,
            config.voice.clone(),
            &config.heard,
        ));
        stream.is_mute = self.agent.has(Fault::Mute);
        Some(())
    }

    /// A CANCEL must wait for a provisional response, and may cross the answer (RFC 3261 §9.1).
    async fn clear(&mut self, ending: Ending) {
        self.stream = None;
        if matches!(ending, Ending::ByNetwork) {
            return;
        }
        if self.status == 0 {
            let _ = self
                .serve(Some(BEARER_PATIENCE), |call| call.status > 0)
                .await;
        }
        if self.status > 0 && self.agent.endpoint.cancel(&self.call_id) {
            let _ = self
                .serve(Some(CLEARING_PATIENCE), |call| call.status >= 200)
                .await;
        }
        if (200..300).contains(&self.status) && !self.agent.has(Fault::NoBye) {
            self.agent.send(self.dialog.request("BYE"));
            self.is_asking = true;
            let _ = self
                .serve(Some(CLEARING_PATIENCE), |call| !call.is_asking)
                .await;
        }
    }

    async fn expect(
        &mut self,
        what: &str,
        limit: Duration,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), Ending> {
        if !self.serve(Some(limit), is_done).await? {
            self.agent.remark(format!("the IMS call got no {what}"));
            return Err(Ending::ByUs);
        }
        Ok(())
    }

    /// Deals with what comes until the condition holds. False if the time is up first.
    async fn serve(
        &mut self,
        limit: Option<Duration>,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<bool, Ending> {
        let end = limit.map(|limit| Instant::now() + limit);
        while !is_done(self) {
            tokio::select! {
                biased;
                (message, _) = self.agent.endpoint.recv() => self.take(&message)?,
                order = self.client.recv() => match order {
                    Order::VoiceBearer => self.has_bearer = true,
                    Order::HangUp => return Err(Ending::ByUs),
                },
                () = Stream::run_any(&mut self.stream) => {
                    self.agent.remark("the PSAP's speech has stopped");
                    return Err(Ending::ByUs);
                }
                () = until(end) => return Ok(false),
            }
        }
        Ok(true)
    }

    fn take(&mut self, message: &Message) -> Result<(), Ending> {
        match (message.status(), message.method()) {
            _ if !self.dialog.has(message) => self.agent.dismiss(message),
            (Some(status), "INVITE") => self.take_progress(message, status)?,
            (Some(200..), "PRACK" | "BYE") => self.is_asking = false,
            (Some(_), _) => {}
            (None, "BYE") => {
                self.agent.endpoint.reply(message, 200);
                return Err(Ending::ByNetwork);
            }
            (None, _) => self.agent.endpoint.reply(message, 405),
        }
        Ok(())
    }

    fn take_progress(&mut self, response: &Message, status: u16) -> Result<(), Ending> {
        self.status = status;
        if status >= 300 {
            return Err(Ending::ByNetwork);
        }
        self.dialog.learn(response);
        self.answer = self.answer.take().or_else(|| response.session());
        let rseq = response.get("RSeq").and_then(|rseq| rseq.parse().ok());
        if status >= 200 {
            self.agent.send(self.dialog.ack(response));
        } else if let Some(rseq) = rseq.filter(|&rseq| rseq > self.reliable_responses) {
            self.reliable_responses = rseq;
            let acknowledged = format!("{rseq} {} INVITE", response.sequence());
            self.agent
                .send(self.dialog.request("PRACK").with("RAck", acknowledged));
            self.is_asking = true;
        }
        Ok(())
    }
}
