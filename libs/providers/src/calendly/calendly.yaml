signature:
  header: Calendly-Webhook-Signature
  separator: ','
  prefix: v1=
  time: { prefix: t= }
  signed: '{time}.{body}'
type: event
# Calendly's events have no id.
identity:
  - event
  - payload.uri
  # Marking a no-show may leave the invitee's own time as it was.
  - &time
    - path: created_at
      when: { path: event, is: [invitee_no_show.created, invitee_no_show.deleted] }
    - payload.updated_at
rules:
  - types: [invitee.created, invitee.canceled, invitee_no_show.created, invitee_no_show.deleted]
    aggregate: appointment
    # The invitee, since one scheduled event can have several.
    id: payload.uri
    time: *time
    event:
      path: event
      table:
        invitee.created: scheduled
        invitee.canceled: cancelled
        invitee_no_show.created: missed
        invitee_no_show.deleted: amended
    facts:
      status:
        - { path: payload.status, table: { canceled: cancelled } }
        - { value: { backTo: scheduled }, when: { path: event, is: invitee_no_show.deleted } }
      providerStatus: payload.status
      start: payload.scheduled_event.start_time
      end: payload.scheduled_event.end_time
      # Rescheduling cancels one invitee and creates another. Each names the other.
      references: [payload.event, payload.old_invitee, payload.new_invitee]
      customer:
        name: payload.name
        email: payload.email
        phone: payload.text_reminder_number
      product: { id: payload.scheduled_event.event_type, name: payload.scheduled_event.name }
      staff:
        id: payload.scheduled_event.event_memberships.0.user
        name: payload.scheduled_event.event_memberships.0.user_name
      customFields:
        each: payload.questions_and_answers
        as: { label: question, value: answer }
