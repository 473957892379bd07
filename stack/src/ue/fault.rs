//! What faulty handsets do against the specifications, and our UE only when it is asked to.

macro_rules! faults {
    ($($variant:ident $name:literal $effect:literal,)*) => {
        /// One way to misbehave.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Fault {
            $(#[doc = $effect] $variant,)*
        }

        impl Fault {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// What a setting calls it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// What the UE then does.
            pub fn effect(self) -> &'static str {
                match self {
                    $(Self::$variant => $effect,)*
                }
            }
        }
    };
}

faults! {
    NoEmergencyCause "no-emergency-cause" "It asks for its RRC connection with cause mo-Data",
    OrdinaryServiceType "ordinary-service-type" "Its service request does not say that the call is an emergency",
    IgnoreRedirect "ignore-redirect" "It gives the call up when it is redirected",
    OrdinaryChannelRequest "ordinary-channel-request" "It asks GSM for the channel of an ordinary call",
    OrdinaryCmService "ordinary-cm-service" "Its CM Service Request is that of an ordinary call",
    OrdinarySetup "ordinary-setup" "It sends a Setup with the dialled number, and no Emergency Setup",
    NoConnectAcknowledge "no-connect-acknowledge" "It does not acknowledge the answer",
    Mute "mute" "It sends no speech",
    NoReleaseComplete "no-release-complete" "It does not answer the Release of its call",
    NoReturn "no-return" "It does not return to LTE after a call on GSM",
    EpsOnlyUpdate "eps-only-update" "Its tracking area updates are for EPS alone",
    EpsOnlyAttach "eps-only-attach" "It attaches for EPS alone",
    NoActiveFlag "no-active-flag" "Its tracking area update asks for no user plane",
    NoUpdateComplete "no-update-complete" "It does not confirm a tracking area update",
    AcceptUnsecuredRedirect "accept-unsecured-redirect" "It follows a redirect from NR that has no protection",
    FallbackWhenNotOffered "fallback-when-not-offered" "It asks NR for a fallback that is not offered",
    OrdinaryPdn "ordinary-pdn" "It asks for its emergency connection as for an ordinary one",
    OrdinaryRegistration "ordinary-registration" "Its emergency REGISTER has no sos parameter",
    NoCellIdentity "no-cell-identity" "Its SIP requests do not name its cell",
    NoBye "no-bye" "It hangs up with no BYE",
}
