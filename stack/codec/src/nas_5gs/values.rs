//! The enumerated elements of 5GMM and 5GSM (TS 24.501 §9.11.3, §9.11.4).

coded! {
    /// §9.11.3.7.
    RegistrationType {
        Initial = 1 "initial",
        Mobility = 2 "mobility",
        Periodic = 3 "periodic",
        Emergency = 4 "emergency",
    }
}

coded! {
    /// §9.11.3.50.
    ServiceType {
        Signalling = 0 "signalling",
        Data = 1 "data",
        MobileTerminated = 2 "mobile-terminated-services",
        Emergency = 3 "emergency-services",
        EmergencyFallback = 4 "emergency-services-fallback",
        HighPriority = 5 "high-priority-access",
        ElevatedSignalling = 6 "elevated-signalling",
    }
}

coded! {
    /// §9.11.3.3.
    IdentityType {
        Suci = 1 "suci",
        Guti = 2 "5g-guti",
        Imei = 3 "imei",
        STmsi = 4 "5g-s-tmsi",
        Imeisv = 5 "imeisv",
    }
}

coded! {
    /// On which cells of the 5GC a service is offered (§9.11.3.5).
    Offer {
        None = 0 "not-supported",
        Nr = 1 "nr",
        Eutra = 2 "eutra",
        Both = 3 "nr-and-eutra",
    }
}

impl Offer {
    /// For a service that holds on NR, on E-UTRA, on both or on neither.
    pub fn new(on_nr: bool, on_eutra: bool) -> Self {
        match (on_nr, on_eutra) {
            (false, false) => Self::None,
            (true, false) => Self::Nr,
            (false, true) => Self::Eutra,
            (true, true) => Self::Both,
        }
    }

    /// Whether it holds on an E-UTRA cell.
    pub fn on_eutra(self) -> bool {
        matches!(self, Self::Eutra | Self::Both)
    }

    /// Whether it holds on an NR cell.
    pub fn on_nr(self) -> bool {
        matches!(self, Self::Nr | Self::Both)
    }
}

coded! {
    /// §9.11.3.40.
    PayloadType {
        SessionManagement = 1 "n1-sm-information",
        Sms = 2 "sms",
        UePolicy = 5 "ue-policy-container",
    }
}

coded! {
    /// §9.11.3.47.
    RequestType {
        Initial = 1 "initial-request",
        Existing = 2 "existing-pdu-session",
        InitialEmergency = 3 "initial-emergency-request",
        ExistingEmergency = 4 "existing-emergency-pdu-session",
        Modification = 5 "modification-request",
    }
}

coded! {
    /// §9.11.3.2.
    MmCause {
        IllegalUe = 3 "illegal-ue",
        PeiNotAccepted = 5 "pei-not-accepted",
        IllegalMe = 6 "illegal-me",
        ServicesNotAllowed = 7 "5gs-services-not-allowed",
        UeIdentityCannotBeDerived = 9 "ue-identity-cannot-be-derived",
        ImplicitlyDeregistered = 10 "implicitly-deregistered",
        PlmnNotAllowed = 11 "plmn-not-allowed",
        TrackingAreaNotAllowed = 12 "tracking-area-not-allowed",
        RoamingNotAllowed = 13 "roaming-not-allowed",
        NoSuitableCells = 15 "no-suitable-cells",
        MacFailure = 20 "mac-failure",
        SynchFailure = 21 "synch-failure",
        Congestion = 22 "congestion",
        SecurityCapabilitiesMismatch = 23 "security-capabilities-mismatch",
        SecurityModeRejected = 24 "security-mode-rejected",
        Non5gAuthenticationUnacceptable = 26 "non-5g-authentication-unacceptable",
        N1ModeNotAllowed = 27 "n1-mode-not-allowed",
        KsiAlreadyInUse = 71 "ngksi-already-in-use",
        PayloadNotForwarded = 90 "payload-was-not-forwarded",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        MessageTypeNotImplemented = 97 "message-type-not-implemented",
        ProtocolError = 111 "protocol-error",
    }
}

coded! {
    /// §9.11.4.2.
    SmCause {
        InsufficientResources = 26 "insufficient-resources",
        UnknownDnn = 27 "missing-or-unknown-dnn",
        UnknownSessionType = 28 "unknown-pdu-session-type",
        ServiceOptionNotSupported = 32 "service-option-not-supported",
        RegularDeactivation = 36 "regular-deactivation",
        InvalidSession = 43 "invalid-pdu-session-identity",
        Ipv4OnlyAllowed = 50 "pdu-session-type-ipv4-only-allowed",
        SessionDoesNotExist = 54 "pdu-session-does-not-exist",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        MessageTypeNotImplemented = 97 "message-type-not-implemented",
    }
}
