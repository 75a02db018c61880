# Generated data: no real factory. A furniture maker that plans beside its ERP, which has released some work
# orders and purchases. It makes to order and to a forecast, and keeps a safety stock.
name: Joinery
model: job_shop
timezone: Europe/Berlin
as_of: 2027-03-01 06:00
time_unit: minutes
time_step: 5
objectives: [tardiness, changeover_time]
lot_window: 5760
max_early: 7200
safety_time: 480
booking_delay: 1440
